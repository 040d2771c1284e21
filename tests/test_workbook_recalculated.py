"""LibreOffice recalculates the workpapers, before and after edits, and the engine must agree."""

import io
from contextlib import suppress
from functools import cache, partial
from itertools import product
from math import isclose

import libreoffice
import pytest
import xlsxwriter
from filelock import FileLock, Timeout
from test_workbook_edits import BREAKAGES, CHANGES, LATER, RATE_YEAR, YEAR_2024
from test_workbook_new_rules import NEW_RULE_EDITS, new_rule, with_a_new_rule
from test_workbook_studies import (
    district,
    driven,
    loaded,
    tangled,
    ten_times_the_lines,
    timecards,
    water,
    water_at_a_half,
    with_refunds,
    written,
)
from workbook_files import Saved, without_print_titles

import gmc
from gmc.cli import main
from gmc.costing import compute
from gmc.costing.study_figures import figures
from gmc.workbook import defined_names

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not libreoffice.SOFFICE, reason=libreoffice.MISSING),
]

CENT, EIGHT_DECIMALS = 0.005, 5e-9
BUNDLED = {
    f"{study}-{scenario}-{'exact' if exact else 'rounded'}": (study, scenario, exact)
    for study, scenario in (
        *(("caiso-2023", "2024"), ("caiso-2023", "2025-2026")),
        *(("caiso-2015", "2015"), ("example-rate-year", "base")),
    )
    for exact in (False, True)
}
INVENTED = {
    "tie": water,
    "half": water_at_a_half,
    "timecards": timecards,
    "driven": driven,
    "district": district,
    "refunds": with_refunds,
    "large": ten_times_the_lines,
    **{f"tangled-{seed}": partial(tangled, seed) for seed in range(4)},
}
# LibreOffice gets this one just as gmc wrote it.
UNTOUCHED = "district"
EDITED = CHANGES | BREAKAGES
IMPORTED = [
    "blank-shares-of-a-leader split-of-a-leader volumes",
    "typed-over-a-follower fees-and-rights units-ramp-and-cap",
    *("steps-and-remainders", "exact-off", "schedule-1 schedule-3"),
]


def with_a_stale_value():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        workbook.add_worksheet().write_formula("A1", "=1+1", None, 99)
    return content.getvalue()


def workbook(name):
    if name in BUNDLED or name in INVENTED:
        content = written(*BUNDLED[name]) if name in BUNDLED else written(INVENTED[name])
        return content if name == UNTOUCHED else without_print_titles(content)
    if name == "stale":
        return with_a_stale_value()
    return without_print_titles(Saved(with_a_new_rule()).edited(NEW_RULE_EDITS))


def steps_on(name, folder):
    """LibreOffice recalculates a workbook as it is, and then after each case's edits to it."""
    saved, path = Saved(workbook(name)), folder / f"{name}.xlsx"
    path.write_bytes(saved.content)
    yield from [("open", path.as_uri()), saved.reading(folder / f"{name}.txt")]
    for case, change in EDITED.items():
        if change.of == name:
            yield from saved.typing(change.edits)
            yield from [("recalculate",), saved.reading(folder / f"{case}.txt")]
            if case in IMPORTED:
                yield "save", (folder / f"{case}.xlsx").as_uri()
            yield ("undo",)


@pytest.fixture(scope="session")
def recalculations(shared_folder):
    """Every workbook of the tests, and the values that LibreOffice gives it and its edited cases.

    They are made in two lots, so that a worker makes one while another is busy with the other.
    """
    folder = shared_folder / "workpapers"
    lots = {"bundled": BUNDLED, "invented": [*INVENTED, "new-rule", "stale"]}
    for timeout, (lot, names) in product((0, -1), lots.items()):
        (folder / lot).mkdir(parents=True, exist_ok=True)
        with suppress(Timeout), FileLock(folder / lot / "lock", timeout=timeout):
            if not (done := folder / lot / "done").exists():
                steps = [step for name in names for step in steps_on(name, folder)]
                libreoffice.run_steps(steps, folder / lot)
                done.touch()
    return folder


@pytest.fixture(scope="session")
def before(recalculations):
    return cache(lambda name: Saved((recalculations / f"{name}.xlsx").read_bytes()))


@pytest.fixture(scope="session")
def after(recalculations):
    @cache
    def recalculated(name):
        path = recalculations / f"{EDITED[name].of if name in EDITED else name}.xlsx"
        return Saved(path.read_bytes(), libreoffice.read_values(recalculations / f"{name}.txt"))

    return recalculated


def in_the_engine(source, scenario=None):
    """Every figure without any graph, and for a study each step's results too."""
    if not isinstance(source, gmc.Study):
        costing = compute(source)
        return {figure.name: figure for figure in figures(costing)}, costing
    is_study = hasattr(source.inputs(scenario), "lines")
    return source.figures(scenario), compute(source.inputs(scenario)) if is_study else None


@cache
def as_written(name):
    if name in INVENTED:
        return in_the_engine(INVENTED[name]())
    study, scenario, exact = BUNDLED[name]
    return in_the_engine(loaded(study, exact), scenario)


def assert_agrees(book, expected, costing):
    for key, name in defined_names(expected).items():
        tolerance = CENT if expected[key].unit in ("dollars", "volume") else EIGHT_DECIMALS
        assert abs(book.names[name] - float(expected[key].value)) <= tolerance, key
    if costing:
        columns = [*costing.inputs.columns, *costing.inputs.parts]
        allocated = {row[0]: row[2:-1] for row in book.table("Allocation")}
        for key, cost in costing.allocation.lines.items():
            dollars = [cost.amount, *(cost.dollars.get(column, 0) for column in columns)]
            pairs = zip(allocated[key], dollars, strict=True)
            assert all(abs(found - float(own)) <= CENT for found, own in pairs), key
    assert book.failing_checks() == []
    assert book.summary("Tie-out checks")[0] == "OK"


def test_libreoffice_ignores_stored_values(before, after):
    assert [book("stale").sheets["Sheet1"] for book in (before, after)] == [[[99]], [[2]]]


@pytest.mark.parametrize("name", [*BUNDLED, *INVENTED])
def test_recalculation_gives_the_engines_results_and_every_stored_value(before, after, name):
    assert_agrees(after(name), *as_written(name))
    for sheet, rows in before(name).sheets.items():
        # Equal sums differ by binary noise, and a spreadsheet has few decimals of many cents.
        noise = {"Checks": 1e-5, "Cents": 1e-4}.get(sheet, 1e-7)
        for row, again in zip(rows, after(name).sheets[sheet], strict=True):
            for stored, fresh in zip(row, again, strict=True):
                assert stored == fresh or isclose(stored, fresh, rel_tol=1e-12, abs_tol=noise), row
                # Dust shows as $ (0.00), where nothing at all shows as a dash.
                assert stored != 0 or fresh == 0, (sheet, row)


@pytest.mark.parametrize("name", CHANGES)
def test_changed_inputs_give_the_engines_results(after, name):
    change = CHANGES[name]
    expected, costing = in_the_engine(change.same_in_the_engine())
    published = as_written(change.of)[0]
    # A line that was zero, such as a fee that a customer did not pay, has no name in the workbook.
    named = {key: figure for key, figure in expected.items() if key in published}
    assert any(figure.value != published[key].value for key, figure in named.items())
    assert_agrees(after(name), named, costing)


def test_a_rule_with_no_layout_follows_edits_too(after):
    expected = new_rule(edited=True)[1]
    for key, name in defined_names(expected).items():
        assert after("new-rule").names[name] == pytest.approx(float(expected[key]), rel=1e-12), key


def test_the_summary_keeps_what_was_published_beside_what_is_now(before, after):
    was, now = (as_written(YEAR_2024)[0], in_the_engine(CHANGES["amounts"].same_in_the_engine())[0])
    rates = [float(found["categories.market_services.rate"].value) for found in (was, now)]
    row = after("amounts").summary("Market Services > Rate per MWh")
    assert row[:3] == pytest.approx([*rates, rates[1] - rates[0]], abs=1e-9)
    assert rates[0] != rates[1]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        *((name, "As published") for name in (YEAR_2024, LATER, RATE_YEAR)),
        ("schedule-1 schedule-3", "As published"),
        ("amounts", "Crossed a step: Market Services: whole percentage ("),
        (
            "a-review-is-triggered schedules-4-6-and-7",
            "Crossed a step: Unit 1, July: availability in percent (2 in all",
        ),
    ],
)
def test_the_summary_says_when_a_rounded_percentage_has_crossed_a_step(after, name, said):
    assert after(name).summary("Rounded percentages")[0].startswith(said)


def test_a_step_that_is_crossed_is_marked_on_its_own_row(after):
    published, now, _, note = after("amounts").summary("Market Services > Whole percentage")
    assert (published, note) == (0.49, "Crossed a step") and now != published
    verdicts = {row[0]: row[-1] for row in after("exact-on").table("Steps")}
    assert verdicts["Market Services: share of the indirect pool"] == "Not rounded"


@pytest.mark.parametrize("name", BREAKAGES)
def test_a_bad_edit_fails_its_check(after, name):
    book = after(name)
    assert BREAKAGES[name].fails in book.failing_checks()
    assert book.names["checks_failing"] == len(book.failing_checks())
    assert book.summary("Tie-out checks")[0] == "FAILS"


def test_each_line_at_fault_is_marked(after):
    lines = after("shares-over-and-split-short").table("Lines")
    assert {row[0] for row in lines if "FAILS" in row} == {"360", "412", *followers_of("412")}


def followers_of(key):
    lines = loaded("caiso-2023").inputs().lines
    return [name for name, line in lines.items() if line.shares_from == key]


def test_every_check_of_a_study_can_fail(before, after):
    failed = {check for name in BREAKAGES for check in after(name).failing_checks()}
    for name in {breakage.of for breakage in BREAKAGES.values()} - {RATE_YEAR}:
        # test_workbook_rearranged.py makes the first two fail.
        assert {row[0] for row in before(name).table("Checks")[2:-1]} <= failed


@pytest.mark.parametrize("name", IMPORTED)
def test_what_libreoffice_saved_imports_as_the_same_changes(recalculations, tmp_path, capsys, name):
    out, change = tmp_path / "what-if.yml", CHANGES[name]
    status = main(["import", str(recalculations / f"{name}.xlsx"), "--out", str(out)])
    said = capsys.readouterr().out
    assert status == 0 and "results agree with the workbook's" in said, said
    found = gmc.load(out).figures(BUNDLED[change.of][1])
    expected = in_the_engine(change.same_in_the_engine())[0]
    assert {key: found[key].value for key in expected} == {k: x.value for k, x in expected.items()}
