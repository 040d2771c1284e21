"""`gmc redline`: how the paper of one output folder differs from that of another, and why.

The two Word files are compared by `tracked_changes`. The result is saved as it is, or as a page.
"""

import base64
import html
import json
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from gmc.api.study import Study, load
from gmc.paper.grammar import listing
from gmc.problems import InputError, Place, Problem, RenderError, quoted
from gmc.publish.drafts import draft_record
from gmc.publish.drafts.tracked_changes import AUTHOR, Tracker, is_contents, text_run
from gmc.publish.drafts.word_file import Element, M, W, WordFile, element, setting
from gmc.publish.output import folder
from gmc.publish.output.companions import RESULTS
from gmc.publish.passages.text_folder import BIBLIOGRAPHY, CITATION_STYLE
from gmc.publish.typeset import look, quarto_project, renderers
from gmc.review.comparison import InputChange, Movement, input_changes
from gmc.study.keys import leaves

_SUFFIXES = (".docx", ".html")
_PAPER, _SOURCE = "paper.docx", "paper.qmd"
_READ = (_SOURCE, look.FILE, BIBLIOGRAPHY, CITATION_STYLE)
_HEADLINE = re.compile(
    r"revenue_requirement|categories\.[^.]+\.(rate|percentage)|(weim\.[^.]+|tor|rc)\.rate"
    r"|rc\.funding_requirement|proposal\..+|access\.periods\.[^.]+\.regional_rate"
)
_PROGRAMS = (".lua", ".typ", ".html", ".openxml")
_TEMPLATE = Path(__file__).with_name("redline.html")
# This holds a table's place while pandoc writes the page.
_TABLE = "\ue040"
_TAGS = {f"{W}ins": "ins", f"{W}del": "del"}
_FOR_PANDOC = (f"{M}oMath", f"{W}drawing", f"{W}footnoteReference")


class ScenarioDifferences(NamedTuple):
    """The inputs and headline results that differ in a scenario of `study`, the newer one."""

    study: Study
    scenario: str
    inputs: list[InputChange]
    results: list[Movement]


class Redline(NamedTuple):
    """A redline's file, and what the command says of it.

    `changes` counts paragraphs and table cells, `charts` among them. `notes` say what could not
    be compared.
    """

    content: bytes
    changes: int
    charts: int
    scenarios: list[ScenarioDifferences]
    notes: list[str]


def redline(old: Path, new: Path, out: Path) -> Redline:
    """Compare two output folders, in the format of the name `out`. Nothing is written yet."""
    if out.suffix.lower() not in _SUFFIXES:
        message = f"a redline cannot be a {quoted(out.suffix or out.name)} file."
        raise InputError(Problem(Place(str(out)), message, "End its name with .docx or .html."))
    manifests = [_manifest(side) for side in (old, new)]
    # The two renderers draw a chart's pixels differently, which would pass for a change.
    can_reuse = manifests[0].get("renderer") == manifests[1].get("renderer")
    notes: list[str] = []
    with ThreadPoolExecutor() as pool:
        papers = pool.map(_paper, (old, new), [can_reuse] * 2)
        scenarios = list(_differences(old, new, notes))
        (before, old_notes), (after, new_notes) = papers
    notes += dict.fromkeys([*old_notes, *new_notes])
    is_page = out.suffix.lower() == ".html"
    tracker = Tracker(before, after, by_column=is_page)
    tracker.mark()
    draft_record.remove(after)
    after.comment = AUTHOR.encode()
    content = _as_page(after, old, new) if is_page else after.saved()
    return Redline(content, tracker.changes, tracker.charts, scenarios, notes)


def is_redline(path: Path) -> bool:
    """Tell whether gmc wrote a file and nobody has saved it since, so that it may be replaced."""
    if path.suffix.lower() == ".html":
        return f'name="generator" content="{AUTHOR}"'.encode() in path.read_bytes()[:1000]
    try:
        return WordFile.read(path).comment == AUTHOR.encode()
    except InputError:
        return False


def _manifest(side: Path) -> dict[str, Any]:
    if _SOURCE not in folder.listed(side) or not (side / _SOURCE).is_file():
        message = "this is not a folder that gmc render wrote."
        fix = f"Name the folder that has {_SOURCE} and {folder.MANIFEST}, such as build/my-study."
        raise InputError(Problem(Place(str(side)), message, fix))
    return dict(json.loads((side / folder.MANIFEST).read_bytes()))


def _paper(side: Path, can_reuse: bool) -> tuple[WordFile, list[str]]:
    """Open the folder's Word file as it was rendered. If it is absent or edited, make one.

    The notes that come with it name any file whose edits it does not have.
    """
    listed, path = folder.listed(side), side / _PAPER
    if can_reuse and _is_as_rendered(side, _PAPER, listed):
        paper, unread = WordFile.read(path), _SOURCE
        advice = "To keep them, make them in the study's text/ folder, and render again."
    else:
        paper, unread = WordFile(_typeset_again(side, listed), str(path)), _PAPER
        advice = "To compare them, take them into the study with gmc import, and render again."
    if (side / unread).is_file() and not _is_as_rendered(side, unread, listed):
        return paper, [f"Any edits to {side / unread} since the render are not compared. {advice}"]
    return paper, []


def _is_as_rendered(side: Path, name: str, listed: dict[str, str]) -> bool:
    path = side / name
    return path.is_file() and folder.digest(path.read_bytes()) == listed.get(name)


def _typeset_again(side: Path, listed: dict[str, str]) -> bytes:
    """Make a Word file from the folder's Quarto project."""
    # The folder may be anyone's, so its filters are not run: ours take their place.
    wanted = [
        name
        for name in listed
        if (name in _READ or name.startswith(("figures/", "style/")))
        and not name.endswith(_PROGRAMS)
    ]
    files = {name: (side / name).read_bytes() for name in wanted if (side / name).is_file()}
    files |= {f"style/{path.name}": path.read_bytes() for path in look.STYLE.glob("*.*")}
    files[quarto_project.ENVIRONMENT] = b"SOURCE_DATE_EPOCH=315532800\n"
    renderer = renderers.choose("pandoc")
    with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as scratch:
        folder.write_all(Path(scratch), files)
        try:
            return renderers.typeset(renderer, Path(scratch), ["docx"])[_PAPER]
        except Exception as error:
            # The typesetter trusts gmc's own files, so an edited one can fail it in any way.
            if not (changed := [x for x in wanted if not _is_as_rendered(side, x, listed)]):
                raise
            said = f"\n{error}" if isinstance(error, RenderError) else ""
            cause = f"{listing(changed)} changed or went missing after the render"
            message = f"the paper cannot be typeset, and {cause}.{said}"
            fix = f"Undo that, or compare the folder that gmc render {side / folder.INPUTS} writes."
            raise InputError(Problem(Place(str(side)), message, fix)) from None


def _differences(old: Path, new: Path, notes: list[str]) -> Iterator[ScenarioDifferences]:
    """Compare the inputs, and the results as each folder published them, scenario by scenario.

    Those results count even if gmc has been corrected since.
    """
    try:
        before, after = (load(side / folder.INPUTS) for side in (old, new))
        results = [_results(side) for side in (old, new)]
    except InputError as error:
        problem = error.problems[0]
        notes.append(f"The inputs are not compared. {problem.place}: {problem.message}")
        return
    pairs = [(name, name) for name in after.scenarios if name in before.scenarios]
    pairs = pairs or [(before.scenarios[0], after.scenarios[0])]
    if before.loaded.kind != after.loaded.kind:
        notes.append("One is a study and the other a rate year, so the inputs are not compared.")
        return
    for which, study, taken in (("old", before, dict(pairs)), ("new", after, dict(pairs).values())):
        others = (name for name in study.scenarios if name not in taken)
        notes += [f"Only the {which} paper has scenario {name}." for name in others]
    for was, now in pairs:
        figures = {**before.figures(was), **after.figures(now)}
        a, b = results[0].get(was, {}), results[1].get(now, {})
        movements = [
            Movement(name, figure.label, a.get(name), b.get(name), {}, figure.unit)
            for name, figure in figures.items()
            if _HEADLINE.fullmatch(name) and a.get(name) != b.get(name)
        ]
        changed = list(input_changes(before.inputs(was), after.inputs(now)))
        yield ScenarioDifferences(after, now, changed, movements)


def _results(side: Path) -> dict[str, dict[str, Decimal]]:
    """Read a folder's published results, by scenario and then by dotted name."""
    try:
        read = json.loads((side / RESULTS).read_bytes(), parse_float=Decimal, parse_int=Decimal)
        return {
            name: {".".join(path): x for path, x in leaves(results) if isinstance(x, Decimal)}
            for name, results in read["scenarios"].items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        problem = Problem(Place(str(side / RESULTS)), "this cannot be read.", "Render it again.")
        raise InputError(problem) from None


# The redline for a browser.


def _as_page(marked: WordFile, old: Path, new: Path) -> bytes:
    """Turn a Word file with tracked changes into one page that loads nothing and runs no script.

    pandoc writes all but the plain tables, on which it would spend most of its time.
    """
    tables: list[str] = []
    for block in [*marked.body]:
        if is_contents(block):
            marked.body.remove(block)
        elif block.tag == f"{W}tbl" and next(block.iter(*_FOR_PANDOC), None) is None:
            marked.body.replace(block, element("p", text_run(f"{_TABLE}{len(tables)}", None)))
            tables.append(_table_html(block))
    with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as name:
        (source := Path(name) / "marked.docx").write_bytes(marked.saved())
        command = [renderers.pandoc_program(), source.name, "--from=docx+styles", "--to=html"]
        command += ["--track-changes=all", "--mathml", "--wrap=none", "--toc", "--toc-depth=1"]
        command += [f"--template={_TEMPLATE}", f"--lua-filter={_TEMPLATE.with_suffix('.lua')}"]
        about = {"by": AUTHOR, "old": old.resolve().name, "new": new.resolve().name}
        command += [f"--metadata={key}:{value}" for key, value in about.items()]
        page = renderers.run(command, source.parent)

    def embedded(match: re.Match[str]) -> str:
        kind = match[2].replace("jpg", "jpeg")
        content = base64.b64encode(marked.files.get(f"word/{match[1]}", b"")).decode()
        return f'<img src="data:image/{kind};base64,{content}"'

    page = re.sub(rf"<p>{_TABLE}(\d+)</p>", lambda match: tables[int(match[1])], page)
    return re.sub(r'<img src="([^"]*\.(\w+))"', embedded, page).encode()


def _table_html(table: Element) -> str:
    rows = []
    for row in table.iterchildren(f"{W}tr"):
        tag = "td" if setting(row, "trPr", "tblHeader") is None else "th"
        cells = []
        for cell in row.iterchildren(f"{W}tc"):
            span = setting(cell, "tcPr", "gridSpan") or ""
            spans = f' colspan="{span}"' * span.isdecimal()
            cells.append(
                f"<{tag}{spans}>{''.join(map(_paragraph_html, cell.iter(f'{W}p')))}</{tag}>"
            )
        rows.append(f"<tr>{''.join(cells)}</tr>\n")
    return f'<div class="scrolls" tabindex="0"><table>\n{"".join(rows)}</table></div>'


def _paragraph_html(paragraph: Element) -> str:
    style = setting(paragraph, "pPr", "pStyle") or ""
    is_right = setting(paragraph, "pPr", "jc") in ("right", "end") or "Right" in style
    return f'<p class="{html.escape(style)}{" right" * is_right}">{_words_html(paragraph)}</p>'


def _words_html(holder: Element) -> str:
    if holder.tag in (f"{W}t", f"{W}delText"):
        return html.escape(holder.text or "")
    words = "".join(_words_html(child) for child in holder if child.tag != f"{W}pPr")
    tag = _TAGS.get(holder.tag)
    return f"<{tag}>{words}</{tag}>" if tag else words or " " * (holder.tag == f"{W}br")
