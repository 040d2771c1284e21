import ast
import json
import os
import re
import sys
from decimal import Decimal
from pathlib import Path

import nbformat
import papermill
import pytest
from drafts import executed
from support import CHANGED, INVENTED, ROOT

import gmc
from gmc import bundled, paper
from gmc.cli import main
from gmc.paper import analysis
from gmc.paper.showing import TieError, tie
from gmc.publish.notebooks import papermill_runs
from gmc.publish.notebooks.kernel import running_kernel
from gmc.review import comparison, movement
from gmc.review.rounding_effects import RoundingCost

NOTEBOOKS = sorted(bundled.NOTEBOOKS.glob("*.ipynb"))
RATE_YEAR = sorted(bundled.NOTEBOOKS.glob("rate-year/*.ipynb"))


def cells(path, kind):
    return [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == kind]


def outputs(path):
    """What a reader sees, without the table numbers, which only a whole paper can give."""
    bundles = [o.get("data") or o for cell in cells(path, "code") for o in cell["outputs"]]
    shown = [{k: "".join(text) for k, text in b.items() if "x-gmc" not in k} for b in bundles]
    shown = [bundle for bundle in shown if any(bundle.values())]
    return [
        {k: re.sub(r'(data-label="[^"]*">)[^<]*', r"\1", v) for k, v in b.items()} for b in shown
    ]


def sources(path, kind):
    return ["".join(cell["source"]) for cell in cells(path, kind)]


def passages(path):
    """The text of each live passage, without the first line, which has its condition."""
    written = (source for source in sources(path, "code") if source.startswith("%%prose"))
    return [source.partition("\n")[2] for source in written]


def python_of(path):
    code = (source for source in sources(path, "code") if not source.startswith("%%prose"))
    return ast.parse("\n".join(code).replace("%load_ext gmc", ""))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_parameters_and_reads_unexecuted_with_no_typed_figures(path):
    code, markdown = cells(path, "code"), "\n".join(sources(path, "markdown"))
    assert code[0]["metadata"]["tags"] == ["parameters"]
    assert re.findall(r"(?m)^(\w+) =", "".join(code[0]["source"]))[:2] == ["study", "scenario"]
    assert not any(cell["outputs"] for cell in code)
    assert markdown.startswith("# ") and not re.search(r"\{\{|\{%", markdown)
    assert "$$" in markdown or path.stem == "01-summary"
    assert passages(path)
    prose = markdown + re.sub(r"(?s)\{\{.*?\}\}|\{%.*?%\}", "", "".join(passages(path)))
    assert not re.search(r"\$\d|\d%|\d{3}", prose)


def test_at_most_one_line_in_ten_of_the_live_passages_has_a_control_tag():
    lines = [x for path in NOTEBOOKS for text in passages(path) for x in text.split("\n") if x]
    with_logic = [line for line in lines if re.search(r"\{%|\{\{[^}]* if ", line)]
    assert len(with_logic) <= len(lines) / 10
    # Longer lines would hide logic from the count.
    assert max(map(len, lines)) <= 120


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_uses_only_the_documented_names_and_builds_no_sentence(path):
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    nodes = list(ast.walk(python_of(path)))
    for node in nodes:
        if isinstance(node, ast.Import):
            assert [alias.name for alias in node.names] == ["gmc"]
        elif isinstance(node, ast.ImportFrom):
            assert node.module == "gmc.paper"
            assert {alias.name for alias in node.names} <= {*paper.__all__} - {"show"}
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in paper.__all__:
            assert f"`{node.attr}`" in page
        elif isinstance(node, ast.Attribute):
            assert node.attr != "loaded"
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            assert len(node.value.split()) <= 5 and not re.search(r"\w \w+\.( |$)", node.value)


def said_by(notebook, study, overrides=()):
    (path,) = (path for path in NOTEBOOKS if path.stem.endswith(f"-{notebook}"))
    run = executed(path.read_text("utf-8"), gmc.load(study, overrides))
    shown = (output["data"] for cell in run.cells for output in cell.get("outputs", ()))
    return " ".join(bundle.get("text/plain", "") for bundle in shown)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["caiso-2023", "example-ledger", "example-timecards"])
def test_the_notebooks_show_every_tie_out_of_the_rules(study):
    result = gmc.load(study).costings().popitem()[1]
    keys = [path.stem.partition("-")[2] for path in NOTEBOOKS]
    tied = {key: gmc.load(study).costings() for key in keys if result.ties(key)}
    assert sum(len(result.ties(key)) for key in tied) == len(result.ties())
    for key, runs in tied.items():
        said = said_by(key, study)
        first = next(ties for run in runs.values() if (ties := run.ties(key)))
        assert all(f"{one.what}: " in said for one in first), key


def one_dollar_more(real):
    return lambda *given: [x._replace(after=x.after + 1) for x in real(*given)]


def each_pays_a_dollar_more(real):
    return lambda cost: [(name, rounded + 1, exact) for name, rounded, exact in real(cost)]


def swings_doubled(real):
    return lambda run: {k: [s._replace(up=2 * s.up) for s in x] for k, x in real(run).items()}


def one_cause_fewer(real):
    return lambda *given: dict(list(real(*given).items())[1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("notebook", "study", "change", "holder", "rule", "broken"),
    [
        ("prior", "next", "", movement, "line_effects", one_dollar_more),
        ("rounding", "caiso-2015", "", RoundingCost, "bills", each_pays_a_dollar_more),
        ("sensitivity", INVENTED, "", analysis, "rank_inputs", swings_doubled),
        ("changes", INVENTED, "lines.10.amount=1", comparison, "_causes", one_cause_fewer),
    ],
)
def test_the_tie_outs_of_the_reviews_can_fail(
    notebook, study, change, holder, rule, broken, monkeypatch, tmp_path
):
    if study == "next":
        study = tmp_path / "next"
        assert main(["new", str(study), "--after", str(INVENTED)]) == 0
    overrides = [change] if change else []
    assert "✓ Ties" in said_by(notebook, study, overrides)
    monkeypatch.setattr(holder, rule, broken(getattr(holder, rule)))
    with pytest.raises(TieError):
        said_by(notebook, study, overrides)


def test_a_control_total_that_is_missed_is_marked_and_does_not_stop_the_paper():
    assert "✗ FAILS" in said_by("requirement", INVENTED, ["control_total=1"])


# The example has one scenario, so its paper leaves out the last notebook.
@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS + RATE_YEAR[:-1], ids=lambda path: path.stem)
def test_a_notebook_gives_the_same_outputs_alone_as_in_the_shared_kernel(
    path, rendered, tmp_path, monkeypatch
):
    is_changed = path.stem.endswith("changes")
    study = "example-rate-year" if path in RATE_YEAR else "caiso-2023"
    study = "example-timecards" if path in NOTEBOOKS and path.stem.endswith("bills") else study
    made = rendered(study, *CHANGED) if is_changed else rendered(study)
    (shared,) = made.folder.glob(f"notebooks/{path.stem}*.ipynb")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    papermill.execute_notebook(
        path,
        tmp_path / "alone.ipynb",
        {"study": study} | ({"overrides": [CHANGED[1]]} if is_changed else {}),
        cwd=tmp_path,
        request_save_on_cell_execute=False,
        shutdown_kernel="immediate",
    )
    assert outputs(tmp_path / "alone.ipynb") == outputs(shared)


@pytest.mark.slow
def test_every_notebook_runs_on_a_study_that_lacks_its_section():
    with running_kernel(timeout=300) as kernel:
        for path in NOTEBOOKS:
            notebook = papermill_runs.run(kernel, path, {"study": str(INVENTED)})
            assert any(cell.get("outputs") for cell in notebook.cells), path.name


@pytest.mark.slow
def test_a_name_does_not_survive_from_one_notebook_to_the_next(tmp_path):
    def notebook(name, code):
        kernelspec = {"name": "python3", "language": "python", "display_name": "Python 3"}
        made = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        made.metadata.kernelspec = kernelspec
        nbformat.write(made, tmp_path / name)
        return tmp_path / name

    with running_kernel(timeout=300) as kernel:
        papermill_runs.run(kernel, notebook("first.ipynb", "left_behind = 1"), {})
        second = papermill_runs.run(
            kernel, notebook("second.ipynb", "'left_behind' in globals()"), {}
        )
    assert second.cells[0].outputs[0].data["text/plain"] == "False"
    assert second.cells[0].execution_count == 1


@pytest.mark.slow
def test_executed_notebooks_show_tables_with_the_papers_numbers(rendered):
    made = rendered("caiso-2023")
    shown = (made.folder / "notebooks" / "09-step5.ipynb").read_text("utf-8")
    (caption,) = (c for c in made.html.captions if "Estimated fee revenue, scenario 2024" in c)
    assert f">{caption.partition(':')[0]}</span>:</b> Estimated fee revenue" in shown


def test_a_total_that_does_not_tie_stops_the_run():
    with pytest.raises(TieError, match=r"100\.00 against 100\.01"):
        tie("two totals", Decimal(100), Decimal("100.01"))


def test_step_4_can_be_checked_on_a_calculator():
    said = said_by("step4", "caiso-2023")
    sums = re.findall(r"\$([\d,]+) ([+×/]) \$?([\d,.]+)(%?) = \$?([\d,.]*\d)(%?)", said)
    worked = [found for found in sums if found[1] != "+"]
    assert (
        len(worked) == 12
    )  # For each of three categories and RC: two shares and the indirect cost.
    for left, sign, right, right_percent, result, result_percent in worked:
        a, b, printed = (float(text.replace(",", "")) for text in (left, right, result))
        b /= 100 if right_percent else 1
        value = (a * b if sign == "×" else a / b) * (100 if result_percent else 1)
        assert value == pytest.approx(printed, abs=0.0001)
