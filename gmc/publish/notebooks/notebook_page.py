"""An executed notebook as a page that any browser shows, offline and with no script.

nbconvert would take longer to import than these pages take to write, and its pages load scripts.
"""

import base64
import functools
import itertools
import json
import keyword
import re
from collections.abc import Callable, Iterator, Mapping
from html import escape, unescape
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline

from gmc.publish.notebooks.portable import LOCATING
from gmc.publish.passages.markdown import cited_in
from gmc.publish.typeset import renderers, tex_formulas

_STYLE = Path(__file__).with_name("notebook_page.css")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'"
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{name} · {title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<p>{title}</p>
<nav aria-label="This notebook">{links}</nav>
</header>
<main>
{cells}
</main>
</body>
</html>
"""
# A formula in HTML, before it is set. One that is a whole paragraph gets a line of its own.
_FORMULA = re.compile(r'(<p>\s*)?<span class="math">\$\$([^<]*)\$\$</span>(?(1)(\s*</p>)?)')
_DISPLAYED = '<div class="formula" tabindex="0" role="group" aria-label="Formula">{}</div>'
_BRACKETS = re.compile(r"\[([^][]*@[^][]*)\](?!\()")
_TEX = re.compile(r"\$\$(\s*[^\s$](?:\\.|[^\\$])*)\$\$", re.DOTALL)
_TOKEN = re.compile(
    r"""(?P<comment>#.*)|(?P<string>(?P<quote>"{3}|'{3}|["'])(?s:\\.|[^\\])*?(?P=quote))"""
    rf"|(?P<keyword>\b(?:{'|'.join(keyword.kwlist)})\b)|[<&]"
)
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# HTML that needs a script or a download would show as a blank, so another form of it is taken.
_IS_ACTIVE = re.compile(r"<(script|iframe|object|embed|link|meta|base)\b|<[^<>]*\son\w+=", re.I)
_EMPTY_HEADER = re.compile(r"<th( [^>]*|)></th>")
_ELSEWHERE = re.compile(r'<img src="(?!data:)[^"]*" alt="([^"]*)"[^>]*>')


def pages(
    notebooks: Mapping[str, Any],
    title: str,
    links: Mapping[str, Mapping[str, str]],
    bibliography: bytes = b"",
) -> dict[str, bytes]:
    """Make the page of each named notebook.

    `title` is the paper's. `links` has, for each notebook, the words and addresses of its links.
    """
    bodies = {name: "\n".join(_cells(notebook)) for name, notebook in notebooks.items()}
    # One run of pandoc sets the formulas of them all.
    formulas = _FORMULA.finditer("".join(bodies.values()))
    mathml = tex_formulas.mathml(unescape(match[2]) for match in formulas)
    return {
        name: _PAGE.format(
            policy=_POLICY,
            name=escape(name),
            title=escape(title),
            style=_STYLE.read_text(encoding="utf-8"),
            links="\n".join(
                f'<a href="{escape(to)}">{escape(words)}</a>' for words, to in links[name].items()
            ),
            cells=_with_authors(_with_mathml(body, mathml), bibliography),
        ).encode(errors="replace")
        for name, body in bodies.items()
    }


def _with_mathml(html: str, found: Mapping[str, str]) -> str:
    """Put in each formula's MathML. One that cannot be read stays as it was typed."""

    def shown(match: re.Match[str]) -> str:
        if not (mathml := found.get(unescape(match[2]))):
            return match[0]
        if match[3]:
            return _DISPLAYED.format(mathml)
        return (match[1] or "") + mathml.replace('display="block"', 'display="inline"', 1)

    return _FORMULA.sub(shown, html)


def _with_authors(html: str, bibliography: bytes) -> str:
    """A citation stands as its key in parentheses, until it gets its author and year here."""
    if not (works := _works(bibliography)):
        return html
    key = re.compile(rf"(?<=[( ])(?:{'|'.join(map(re.escape, works))})(?=[,;)])")

    def named(found: re.Match[str]) -> str:
        return key.sub(lambda work: escape(works[work[0]]), found[0]) if found[1] else found[0]

    return re.sub(r"(?s)<pre.*?</pre>|(\([^()<>]*\))", named, html)


@functools.lru_cache(4)
def _works(bibliography: bytes) -> dict[str, str]:
    command = [renderers.pandoc_program(), "--from", "biblatex", "--to", "csljson"]
    listed = renderers.run(command, given=bibliography.decode()) if bibliography else "[]"
    works = {}
    for work in json.loads(listed):
        names = [x.get("family") or x.get("literal", "") for x in work.get("author", ())]
        year = work.get("issued", {}).get("date-parts", [[""]])[0][0]
        who = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        works[work["id"]] = f"{who or work['id']} {year}".strip()
    return works


def _cells(notebook: Any) -> Iterator[str]:
    """Neighboring passages that print nothing for this study share one fold."""
    for are_silent, cells in itertools.groupby(notebook.cells, _is_silent):
        if not are_silent:
            yield from (part for cell in cells for part in _cell(cell))
            continue
        sources = [f"<pre>{escape(cell.source)}</pre>" for cell in cells]
        words = f"{len(sources)} passages that do" if sources[1:] else "A passage that does"
        yield _folded(f"{words} not apply here", "".join(sources))


def _is_silent(cell: Any) -> bool:
    is_prose = cell.cell_type == "code" and cell.source.startswith("%%prose")
    return is_prose and not any(_output(output).strip() for output in cell.outputs)


def _cell(cell: Any) -> Iterator[str]:
    if cell.cell_type == "markdown":
        source = cell.source
        for name, bundle in cell.get("attachments", {}).items():
            source = source.replace(f"attachment:{name}", _image_address(bundle))
        yield _markdown(source)
    elif cell.cell_type == "code" and cell.source.strip():
        is_prose = cell.source.startswith("%%prose")
        outputs = [_framed(_output(output)) for output in cell.outputs]
        if is_prose:
            yield from outputs
            yield _folded("Source of this text", f"<pre>{escape(cell.source)}</pre>")
            return
        code = f'<pre data-count="{cell.execution_count or ""}">{_highlighted(cell.source)}</pre>'
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            code = _folded("Finding inputs/" if LOCATING in cell.metadata.tags else "Code", code)
        yield from [code, *outputs]


def _framed(output: str) -> str:
    """A keyboard must be able to scroll what may be wider than the page."""
    focus = ' tabindex="0" role="group" aria-label="Result"' * (
        "<table" in output or "<pre" in output
    )
    return f'<div class="output"{focus}>{output}</div>'


def _folded(words: str, content: str) -> str:
    return f"<details><summary>{words}</summary>{content}</details>"


def _highlighted(source: str) -> str:
    """Three kinds of token are enough to read by. Pygments would add a third of a second."""

    def marked(match: re.Match[str]) -> str:
        kind, text = match.lastgroup, escape(match[0])
        return f'<span class="{kind}">{text}</span>' if kind else text

    return f"<code>{_TOKEN.sub(marked, source)}</code>"


@functools.lru_cache(1000)
def _markdown(source: str) -> str:
    return _ELSEWHERE.sub(r"[\1]", _parser().render(source))


@functools.cache
def _parser() -> MarkdownIt:
    def rule(pattern: re.Pattern[str], html: Callable[[re.Match[str]], str]) -> Any:
        def read(state: StateInline, silent: bool) -> bool:
            match = pattern.match(state.src, state.pos, state.posMax)
            if not (match and (shown := html(match))):
                return False
            if not silent:
                state.push("html_inline", "", 0).content = shown
            state.pos = match.end()
            return True

        return read

    def citation(match: re.Match[str]) -> str:
        works = "; ".join(work.before + work.key + work.after for work in cited_in(match[1]))
        return works and f"({escape(works)})"

    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    for name, pattern, html in (
        ("formula", _TEX, lambda match: f'<span class="math">{escape(match[0])}</span>'),
        ("citation", _BRACKETS, citation),
    ):
        parser.inline.ruler.before("escape", name, rule(pattern, html))
    return parser


def _output(output: Any) -> str:
    bundle = output.get("data", {})
    if "text/html" in bundle and not _IS_ACTIVE.search(bundle["text/html"]):
        return _EMPTY_HEADER.sub(r"<td\1></td>", bundle["text/html"])
    if address := _image_address(bundle):
        return f'<img src="{escape(address)}" alt="{escape(bundle.get("text/plain", ""))}">'
    if "text/markdown" in bundle:
        return _markdown(bundle["text/markdown"])
    text = output.get("text") or "\n".join(output.get("traceback", ()))
    text = text or bundle.get("text/plain", "Open the notebook in JupyterLab to see this.")
    return f"<pre>{escape(_TERMINAL_CODES.sub('', text))}</pre>"


def _image_address(bundle: Mapping[str, str]) -> str:
    for kind in ("image/png", "image/jpeg", "image/gif"):
        if kind in bundle:
            return f"data:{kind};base64,{''.join(bundle[kind].split())}"
    if svg := bundle.get("image/svg+xml"):
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return ""
