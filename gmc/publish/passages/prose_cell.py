"""What `%load_ext gmc` gives a notebook: %%prose cells, and tables and charts as cells' values.

This runs in the notebook's kernel. Each output shows in Jupyter as usual, and also carries what the
paper needs: its Markdown, its wording with the placeholders left in, and the values of those.
"""

from __future__ import annotations

import ast
import html
import json
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any

from markdown_it.renderer import RendererHTML
from markdown_it.token import Token

from gmc.api.study import Study, load
from gmc.paper import markup, showing
from gmc.paper.chart import Chart
from gmc.paper.quantity import Quantity
from gmc.paper.table import Table
from gmc.problems import InputError, Place, Problem
from gmc.publish.passages.figure_names import names_of
from gmc.publish.passages.filters import Phrase, verbatim
from gmc.publish.passages.markdown import SHOWN, as_text, cached_by_text, escaped, parser, untraced
from gmc.publish.passages.notebook_filler import NotebookExpressions, NotebookFiller
from gmc.publish.passages.placeholders import Stretch, markdown_of

PROSE, WORDING = "application/x-gmc-prose", "application/x-gmc-wording"
# Run in the kernel of an author's own notebook, which need not load the extension.
SETUP = f"__import__({__name__!r}, fromlist=['']).watch_cells(get_ipython(), is_own=True)"
_OPTION = re.compile(r"(?m)^#\| ?([\w-]+): *(.*(?:\n#\|  .*)*)")
_FIRST_LINE = re.compile(r"(?:for (?P<loop>.+? in .+?))?\s*(?:\bwhen (?P<condition>.+))?")
_OWN_WORDS = re.compile(r"\{\{ *(caption|note) *\}\}")
_NOUNS = {"tbl": "the {} table", "fig": "the {} figure", "sec": "the {} section"}


def register(shell: Any) -> None:
    """Give a notebook's shell the %%prose magic, and have it show exhibits for the paper."""

    def prose_magic(line: str, cell: str) -> None:
        show_prose(cell, shell.user_ns, line)

    shell.register_magic_function(prose_magic, "cell", "prose")
    watch_cells(shell)


def show_prose(source: str, variables: Mapping[str, Any], first_line: str = "") -> None:
    """Fill in a %%prose cell, and show it and any exhibits that it shows, in order.

    `first_line` is what follows %%prose: `when CONDITION`, `for NAME in THINGS`, or both.
    """
    waiting: list[Callable[[], None]] = []

    def show_here(item: object, label: str = "", caption: str = "") -> Phrase:
        waiting.append(lambda: showing.show(item, label=label, caption=caption))
        return verbatim(f"{SHOWN}{len(waiting) - 1}{SHOWN}")

    expressions = _expressions({**variables, "show": show_here})
    filler = NotebookFiller("this %%prose cell", expressions)
    filler.fill(_with_first_line(source, first_line))
    values = expressions.record
    for is_shown, group in groupby(filler.stretches, lambda one: one.markdown[:1] == SHOWN):
        stretches = list(group)
        if is_shown:
            for stretch in stretches:
                waiting[int(stretch.markdown.strip(SHOWN))]()
        elif (text := markdown_of(stretches)).strip():
            plain = " ".join(html.unescape(untraced(text)).split())
            shown = {"text/html": _html(text), "text/plain": plain}
            showing.display(shown | prose_bundle(stretches, values))
            values = {}
    if values:
        # A claim in a text file may ask why nothing was printed.
        showing.display({"text/plain": ""} | prose_bundle([], values))


def prose_bundle(stretches: Sequence[Stretch], values: Mapping[str, object]) -> dict[str, str]:
    """Return what the paper needs of a passage: its Markdown, its wording and its values."""
    wording = json.dumps({"stretches": stretches, "values": values})
    return {PROSE: markdown_of(stretches), WORDING: wording}


def _with_first_line(source: str, first_line: str) -> str:
    if not (found := _FIRST_LINE.fullmatch(first_line.strip())):
        fix = "Write %%prose when CONDITION, or %%prose for NAME in THINGS."
        raise InputError(Problem(Place("this %%prose cell"), "its first line cannot be read.", fix))
    if found["loop"]:
        test = f" if {found['condition']}" * bool(found["condition"])
        gap = "\n" if re.match(r"\s*(- |1\. )", source) else "\n\n"
        return f"{{% for {found['loop']}{test} %}}{source.rstrip()}{gap}{{% endfor %}}"
    if found["condition"]:
        return f"{{% if {found['condition']} %}}{source}{{% endif %}}"
    return source


def _expressions(variables: Mapping[str, Any]) -> NotebookExpressions:
    study, scenario = _study_of(variables), variables.get("scenario")
    # The parameter `scenario` is text; in prose, `scenario` has a name and figures.
    own = {key: value for key, value in variables.items() if key != "scenario"}
    own["working"] = partial(_working, study, scenario)
    return NotebookExpressions(names_of(study, scenario) if study else None, own)


def _working(study: Study | None, scenario: str | None, *figures: object) -> Phrase:
    """Give the arithmetic of one figure, or a numbered list of that of several."""
    from gmc.graph.trace import working

    assert study
    named = [(x.figure, x.scenario) if isinstance(x, Quantity) else (str(x), "") for x in figures]
    if len(figures) == 2 and figures[1] in study.scenarios:
        named = [(named[0][0], named[1][0])]  # A figure's name, and its scenario.
    lines = []
    for name, of in named:
        graph = study.graph(of or scenario)
        lines.append(escaped(working(graph, name)))
        if named[1:]:
            label = (graph.figures.get(name) or graph.finer_figures[name]).label
            lines[-1] = f"1. {escaped(label)}: {lines[-1]}"
    return verbatim("\n".join(lines))


def _study_of(variables: Mapping[str, Any]) -> Study | None:
    loaded = (v for v in [variables.get("model"), *variables.values()] if isinstance(v, Study))
    if (study := next(loaded, None)) or "study" not in variables:
        return study
    return load(variables["study"], variables.get("overrides"), exact=bool(variables.get("exact")))


# Tables and charts as the values of cells.


def options_of(source: str) -> dict[str, str]:
    """Read a cell's `#| key: value` comments, as Quarto's users write them."""
    found = ((key, " ".join(x.replace("\n#|", "").split())) for key, x in _OPTION.findall(source))
    return {key: markup.clean(re.sub(r"""^(["'])(.*)\1$""", r"\2", x)) for key, x in found}


@dataclass
class RunningCell:
    """The cell that is running. Its label goes to the first exhibit that it shows."""

    variables: Mapping[str, Any] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)
    is_quiet: bool = False
    has_labelled: bool = False

    def show(self, value: Any) -> Any:
        """Show a value that is for the paper. Any other is given back, for Jupyter to show."""
        items = value if type(value) is dict else {"": value}
        is_ours = [isinstance(x, Table | Chart) for x in items.values() if x is not None]
        is_wanted = self.options and (type(value) is not dict or all(is_ours))
        if not is_wanted and not (is_ours and all(is_ours)):
            return value
        try:
            shown = {key: showing.as_exhibit(x) for key, x in items.items() if x is not None}
        except TypeError:
            return value
        for key, item in shown.items():
            showing.display(self.bundle(item, str(key), needs_caption=not all(is_ours)))
        return None

    def bundle(self, item: Any, qualifier: str = "", needs_caption: bool = False) -> dict[str, str]:
        """Return an exhibit's output, with the cell's label, caption, note and alternative text."""
        kind, label = "tbl" if isinstance(item, Table) else "fig", self.options.get("label", "")
        family = label if label.startswith(f"{kind}-") else ""
        if family and not (item.key and qualifier):
            if qualifier or not self.has_labelled:
                item = showing.labeled(item, label, qualifier if self.has_labelled else "")
            self.has_labelled = True
        about: dict[str, object] = {"needs_caption": needs_caption, "family": family}
        own = {"caption": item.caption, "note": getattr(item, "note", "")}
        expressions, note_html = None, ""
        for option, part in (("cap", "Caption"), ("note", "Note"), ("alt", "")):
            if (source := self.options.get(f"{kind}-{option}")) is None:
                continue
            # The exhibit's own words become part of the wording, so that an author can edit them.
            source = _OWN_WORDS.sub(lambda x: markup.with_mentions(own[x[1]], as_text), source)
            expressions = expressions or _expressions({**self.variables, **own})
            filler = NotebookFiller(f"the {kind}-{option} of this cell", expressions)
            text = filler.fill(source).strip()
            if part:
                about[part] = [text, "".join(one.wording for one in filler.stretches).strip()]
            if option == "note":
                note_html = _html(text).strip().removeprefix("<p>").removesuffix("</p>")
                item = replace(item, note="") if kind == "tbl" else item
            elif option == "cap" or kind == "fig":
                plain = re.sub(r"\\(.)", r"\1", html.unescape(untraced(text)))
                item = replace(item, caption=plain) if part else replace(item, alt=plain)
        about["values"] = expressions.record if expressions else {}
        return showing.exhibit_bundle(item, note_html, **about)


running = RunningCell()


class _ShowingTheValue(ast.NodeTransformer):
    """Rewrites a cell to pass its value to `RunningCell.show`.

    Left to display the value itself, Jupyter would hide any error that arises.
    """

    def visit_Module(self, node: ast.Module) -> ast.Module:
        if node.body and isinstance(last := node.body[-1], ast.Expr) and not running.is_quiet:
            show = ast.parse(f"__import__('sys').modules[{__name__!r}].running.show", mode="eval")
            last.value = ast.copy_location(ast.Call(show.body, [last.value], []), last.value)
        running.is_quiet = True  # A magic such as %time parses its own code next.
        return node


def watch_cells(shell: Any, is_own: bool = False) -> None:
    """Note each cell's options, and have its tables and charts carry what the paper needs."""

    def start(cell: Any) -> None:
        source = cell.raw_cell or ""
        running.variables, running.options = shell.user_ns, options_of(source)
        code = re.sub(r"(?m)^\s*#.*", "", source).rstrip()
        running.is_quiet, running.has_labelled = code.endswith(";"), False

    formatter = shell.display_formatter.mimebundle_formatter
    if not any(isinstance(one, _ShowingTheValue) for one in shell.ast_transformers):
        shell.events.register("pre_run_cell", start)
        shell.ast_transformers.append(_ShowingTheValue())
        for kind in (Table, Chart):
            formatter.for_type(kind, showing.exhibit_bundle)
    if is_own:
        import matplotlib.figure
        import pandas as pd
        from pandas.io.formats.style import Styler

        for shown in (pd.DataFrame, pd.Series, Styler, matplotlib.figure.Figure):
            formatter.for_type(shown, _displayed)


def _displayed(item: Any) -> dict[str, str]:
    """Make an exhibit of a DataFrame or a chart that an author's notebook displays as usual."""
    try:
        bundle = running.bundle(showing.as_exhibit(item), needs_caption=True)
    except InputError as error:
        print(error, file=sys.stderr)
        return {showing.EXHIBIT_FACTS: json.dumps({"problem": error.problems[0][1:]})}
    # A DataFrame keeps pandas' own look in the notebook.
    hidden = ("text/plain", "text/html" * ("image/svg+xml" not in bundle))
    return {kind: content for kind, content in bundle.items() if kind not in hidden}


# How a passage looks in the notebook itself.


class _Html(RendererHTML):
    """Sets a passage as HTML, with our own kinds of span."""

    def text(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        return markup.without_math(markup.escaped_html(tokens[idx].content))

    traced = author = text

    def formula(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        return f'<span class="math">$${html.escape(tokens[idx].content)}$$</span>'

    def citation(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        works = (work.before + work.key + work.after for work in tokens[idx].meta["works"])
        return f"({markup.escaped_html('; '.join(works))})"

    def mention(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        """Name an exhibit or a section in words, until a render puts its number there."""
        label = tokens[idx].content.removesuffix("+")
        words = _NOUNS[label[:3]].format(label[4:].replace("-", " "))
        before = "".join(token.content for token in tokens[:idx]).rstrip()
        return markup.numbered(label, f"T{words[1:]}" if before[-1:] in ("", ".") else words)

    def link_open(self, tokens: Sequence[Token], idx: int, options: Any, env: Any) -> str:
        is_web = str(tokens[idx].attrs["href"]).startswith(("https:", "http:", "mailto:"))
        return self.renderToken(tokens, idx, options, env) if is_web else "<a>"


@cached_by_text
def _html(text: str) -> str:
    markdown, renderer = parser(), _Html()
    assert isinstance(markdown.renderer, RendererHTML)
    renderer.rules |= {k: v for k, v in markdown.renderer.rules.items() if k.startswith("footnote")}
    notes: dict[str, Any] = {}
    return untraced(renderer.render(markdown.parse(text, notes), markdown.options, notes))
