"""The workpapers as a second implementation: LibreOffice recalculates, the engine must agree."""

import io
from functools import partial

import libreoffice
import openpyxl
import pytest
import xlsxwriter
from test_workbook_edits import BREAKAGES, CHANGES, edited
from test_workbook_studies import (
    bundled,
    loaded,
    tangled,
    ten_times_the_lines,
    timecards,
    water,
    water_at_a_half,
)

from gmc.costing import compute
from gmc.workbook import defined_names, workpapers

pytestmark = pytest.mark.skipif(not libreoffice.SOFFICE, reason=libreoffice.MISSING)

CENT, EIGHT_DECIMALS = 0.005, 5e-9
AS_WRITTEN = {
    **{
        f"{study}-{scenario}-{'exact' if exact else 'rounded'}": partial(
            bundled, study, scenario, exact=exact
        )
        for study in ("caiso-2023", "caiso-2015")
        for scenario in loaded(study).scenarios
        for exact in (False, True)
    },
    "tie": water,
    "half": water_at_a_half,
    "timecards": timecards,
    "large": ten_times_the_lines,
    **{f"tangled-{seed}": partial(tangled, seed) for seed in range(4)},
}


def written(inputs):
    return workpapers(compute(inputs), "base")


def with_a_stale_value():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        workbook.add_worksheet().write_formula("A1", "=1+1", None, 99)
    return content.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Every workbook of this module, and under `recalculated` its copy from LibreOffice."""
    files = {name: written(inputs()) for name, inputs in AS_WRITTEN.items()}
    files |= {name: edited(files[c.of], c.edits) for name, c in (CHANGES | BREAKAGES).items()}
    files["stale"] = with_a_stale_value()
    folder = tmp_path_factory.mktemp("workpapers")
    for name, content in files.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    libreoffice.recalculate(sorted(folder.iterdir()), folder / "recalculated")
    return folder


def values(path):
    return openpyxl.load_workbook(path, data_only=True)


def recalculated(folder, name):
    return values(folder / "recalculated" / f"{name}.xlsx")


def named(book, name):
    [(sheet, address)] = book.defined_names[name].destinations
    return book[sheet][address].value


def table(sheet):
    """The rows under the header."""
    return list(sheet.values)[int(sheet.print_title_rows.rpartition("$")[2]) :]


def assert_agrees(book, inputs):
    costing = compute(inputs)
    figures = costing.figures()
    for key, name in defined_names(figures).items():
        tolerance = EIGHT_DECIMALS if key.endswith(("rate", "share")) else CENT
        assert named(book, name) == pytest.approx(float(figures[key]), abs=tolerance, rel=0), key
    allocated = {row[0]: row[2:] for row in table(book["Allocation"])}
    for key, cost in costing.allocation.lines.items():
        dollars = [cost.amount, *(cost.dollars.get(k, 0) for k in [*inputs.columns, *inputs.parts])]
        assert allocated[key] == pytest.approx([*map(float, dollars)], abs=CENT, rel=0), key
    percentages = [row[-1] for row in table(book["Percentages"])[:-1]]
    assert percentages == pytest.approx([float(c.percentage) for c in costing.charges.values()])
    parts = {row[0]: row[5:8] for row in table(book["Parts"])} if inputs.parts else {}
    for key, part in costing.parts.items():
        net, *fractions = parts[inputs.name_of(key)]
        assert net == pytest.approx(float(part.net), abs=CENT, rel=0), key
        expected = [float(part.share), float(part.rate)]
        assert fractions == pytest.approx(expected, abs=EIGHT_DECIMALS, rel=0), key
    assert failing_checks(book) == []
    assert status(book) == "OK"


def failing_checks(book):
    return [row[0] for row in table(book["Checks"])[:-1] if row[-1] != "OK"]


def status(book):
    return next(row[1] for row in book["Summary"].values if row[0] == "Tie-out checks")


def test_libreoffice_ignores_stored_values(folder):
    assert values(folder / "stale.xlsx").active["A1"].value == 99
    assert recalculated(folder, "stale").active["A1"].value == 2


@pytest.mark.parametrize("name", AS_WRITTEN)
def test_recalculation_gives_the_engines_results_and_every_stored_value(folder, name):
    book = recalculated(folder, name)
    assert_agrees(book, AS_WRITTEN[name]())
    for sheet in values(folder / f"{name}.xlsx"):
        other = book[sheet.title]
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            stored, fresh = cell.value, other.cell(cell.row, cell.column).value
            if stored != fresh:
                # The difference of two equal sums is binary noise, which LibreOffice shows as zero.
                noise = 1e-5 if sheet.title == "Checks" else 1e-10
                assert stored == pytest.approx(fresh, rel=1e-12, abs=noise), cell


@pytest.mark.parametrize("name", CHANGES)
def test_changed_inputs_give_the_engines_results(folder, name):
    change = CHANGES[name]
    inputs = change.same_in_the_engine()
    assert compute(inputs).figures() != compute(AS_WRITTEN[change.of]()).figures()
    assert_agrees(recalculated(folder, name), inputs)


@pytest.mark.parametrize("name", BREAKAGES)
def test_a_bad_edit_fails_its_check(folder, name):
    book = recalculated(folder, name)
    assert BREAKAGES[name].fails in failing_checks(book)
    assert named(book, "checks_failing") == len(failing_checks(book))
    assert status(book) == "FAILS"


def test_every_check_can_fail(folder):
    failed = {check for name in BREAKAGES for check in failing_checks(recalculated(folder, name))}
    for name in {breakage.of for breakage in BREAKAGES.values()}:
        assert {row[0] for row in table(values(folder / f"{name}.xlsx")["Checks"])[:-1]} <= failed
