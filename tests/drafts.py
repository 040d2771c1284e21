"""Writing a paper's body in this process, which is far quicker than a render."""

import ast
import functools
import html
import json
import re
from unittest import mock
from weakref import WeakKeyDictionary

import nbformat

import gmc
from gmc import bundled
from gmc.publish.passages import chapters, outline
from gmc.publish.passages.prose_cell import RunningCell, options_of, show_prose

BUNDLED = sorted(path.name for path in bundled.PARAMS.iterdir() if path.is_dir())
_RUNS = WeakKeyDictionary()


def executed(source, study, scenario=None):
    """A notebook's JSON, run on a loaded study."""
    notebook = nbformat.from_dict(json.loads(source))
    names = {"study": study.name, "scenario": scenario, "overrides": []}
    names["exact"] = study.loaded.exact
    for cell in notebook.cells:
        cell.source, shown = "".join(cell.source), []
        if cell.cell_type != "code" or "parameters" in cell.metadata.get("tags", ()):
            continue
        with (
            mock.patch("gmc.paper.showing.display", shown.append),
            mock.patch("gmc.load", lambda *_, **__: study),
        ):
            first_line, _, rest = cell.source.partition("\n")
            if first_line.startswith("%%prose"):
                show_prose(f"{rest}\n", names, first_line.removeprefix("%%prose"))
            else:
                RunningCell(names, options_of(cell.source)).show(value_of(cell.source, names))
        cell.outputs = [{"data": bundle} for bundle in shown]
    return notebook


def value_of(source, names):
    """Run a cell, as Jupyter does."""
    code = ast.parse(source.replace("%load_ext gmc", ""))
    last = code.body.pop().value if code.body and isinstance(code.body[-1], ast.Expr) else None
    exec(compile(code, "<cell>", "exec"), names)
    return last and eval(compile(ast.Expression(last), "<cell>", "eval"), names)


@functools.lru_cache(maxsize=8)
def shared_study(name, *overrides):
    """A bundled study, loaded once for the tests that only read it."""
    return gmc.load(name, overrides)


def parts_of(study, only=None):
    """The sections of a loaded study, each with its notebook, which is run only once."""
    runs = _RUNS.setdefault(study, {})
    sections = outline.sections(study.loaded)
    sections = [s for s in sections if only is None or s.key in only or not s.notebook]
    for s in (s for s in sections if s.notebook and s not in runs):
        runs[s] = executed(s.notebook.read_text("utf-8"), study, s.scenario)
    return [outline.SectionRun(s, runs.get(s)) for s in sections]


def only_sections(folder, *keys):
    """Give a copy of the harbour a short outline, and no commentary on the other sections."""
    path = folder / "study.yml"
    rest = re.sub(r"(?m)^commentary:.*\n( .*\n|\n)*", "", path.read_text("utf-8"))
    path.write_text(f"{rest}\noutline: [{', '.join(keys)}]\n", "utf-8")


def draft(study, overrides=(), only=None):
    is_shared = study in BUNDLED and not isinstance(overrides, dict)
    loaded = shared_study(study, *overrides) if is_shared else gmc.load(study, overrides)
    return chapters.write(loaded, parts_of(loaded, only), {"results.json": "Every figure."})


def words(written):
    """The running text, without the tables' markup, links or escapes."""
    text = re.sub(r"(?s)```\{=.*?```", "", written.body)
    text = re.sub(r"\[([^\]]*)\]\([^)]*\)(\{[^}]*\})?", r"\1", text)
    return " ".join(html.unescape(text).split())


def assert_references_are_whole(written):
    defined = set(re.findall(r"\{#([\w-]+)", written.body)) - {"refs"}
    cited = set(re.findall(r"\[@([\w-]+)\]", written.body))
    assert cited == {label for label in defined if not label.startswith("sec-")}
    assert set(re.findall(r"\]\(#([\w-]+)\)", written.body)) <= defined
