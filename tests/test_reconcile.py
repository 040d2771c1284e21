"""The rules of reconciliation, on an invented study of three lines.

In $ thousands, the audit's 101 is shared 50.5 / 50.5 and the desk's 299 is shared 59.8 / 239.2.
So markets has 110.3 and grid 289.7 of direct cost, and the rent of 100 follows them.
"""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from gmc.problems import InputError
from gmc.review.reconcile import ReconciledCell, Reconciliation, fingerprint, reconcile
from gmc.study.load.loader import load
from gmc.study.schema import Inputs

STUDY = """\
format: 1
title: Invented
units: thousands
categories:
  markets: {name: Markets, volume: 1000000}
  grid: {name: Grid, volume: 2000000}
components:
  staff: {name: Staff, kind: direct_activity}
  site: {name: Site, kind: non_activity}
scenarios:
  first:
"""
LINES = """\
id,name,group,amount,markets,grid,indirect
audit,Audit,staff,101,50%,50%,
desk,Desk,staff,299,20%,80%,
rent,Rent,site,100,,,100%
"""
HEADER = "table,row,column,printed,unit,scenario,figure\n"
ROUNDING = "line_rounding: {to: 1000, at_most: 5000}\n"
WRONG_TOTAL = "1,Total,Markets,120,$ thousands,first,groups.staff.markets\n"
EXPLANATION = """\
slip:
  cause: publication
  text: The rows add to 110.
  cells:
    - [1, Total, Markets, 120, 110.3]
"""


def write_study(
    folder: Path, results: str, explanations: str = "", rounding: str = ROUNDING, lines: str = LINES
) -> Path:
    """A study whose printed results are stored for its inputs as they are now."""
    printed = folder / "printed"
    printed.mkdir()
    (folder / "study.yml").write_text(STUDY)
    (folder / "lines.csv").write_text(lines)
    (printed / "results.csv").write_text(HEADER + WRONG_TOTAL)
    (printed / "publication.yml").write_text("title: A paper\n")
    stamp = f"fingerprint: '{checked(folder).fingerprint}'\n"
    (printed / "publication.yml").write_text(f"title: A paper\n{stamp}{rounding}")
    (printed / "results.csv").write_text(HEADER + results)
    if explanations:
        (printed / "explanations.yml").write_text(explanations)
    return folder


def checked(study: Path, *overrides: str) -> Reconciliation:
    result = reconcile(load(study, overrides))
    assert result is not None
    return result


def compared(folder: Path, printed: str, unit: str, figure: str, **options: str) -> ReconciledCell:
    row = f'1,Row,Column,"{printed}",{unit},first,{figure}\n'
    return checked(write_study(folder, row, **options)).comparisons[0]


def edit(path: Path, old: str, new: str) -> None:
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("printed", "unit", "figure", "status"),
    [
        ("51", "$ thousands", "lines.audit.markets", "equal"),  # 50.5, half up
        ("50", "$ thousands", "lines.audit.grid", "line_rounding"),  # 101 - 51
        ("49", "$ thousands", "lines.audit.grid", "discrepancy"),
        ("59", "$ thousands", "lines.desk.markets", "discrepancy"),  # 60, and 299 - 239 is 60 too
        ("111", "$ thousands", "groups.staff.markets", "line_rounding"),  # 51 + 60
        ("109", "$ thousands", "groups.staff.markets", "discrepancy"),  # 50 + 60 at the least
        ("101", "$ thousands", "lines.rent.indirect", "discrepancy"),  # nothing to round
        ("501", "$ thousands", "revenue_requirement", "discrepancy"),
        ("0.5", "$ millions", "revenue_requirement", "equal"),
        ("(100)", "$ thousands", "-lines.rent.indirect", "equal"),
        ("100", "$ thousands", "-lines.rent.indirect", "discrepancy"),
        ("0.14", "$/MWh", "categories.markets.rate", "equal"),  # 110.3 x 1.25 / 1,000
        ("0.1379", "$/MWh", "categories.markets.rate", "equal"),
        ("0.1390", "$/MWh", "categories.markets.rate", "line_rounding"),  # (111 + 28) / 1,000
        ("0.1400", "$/MWh", "categories.markets.rate", "discrepancy"),
        ("28%", "%", "groups.staff.markets / groups.staff.amount", "equal"),
        ("27%", "%", "categories.markets.indirect_share", "discrepancy"),
        ("20%", "%", "lines.rent.amount / (groups.staff.amount + lines.rent.amount)", "equal"),
        ("400", "$ thousands", "revenue_requirement - lines.rent.amount", "equal"),
    ],
)
def test_classes(tmp_path, printed, unit, figure, status):
    assert compared(tmp_path, printed, unit, figure).status == status


def test_the_bound_is_what_the_lines_can_move_and_half_a_printed_digit(tmp_path):
    comparison = compared(tmp_path, "110", "$ thousands", "groups.staff.markets")
    assert comparison.tolerance == 500 + 200 + 500


@pytest.mark.parametrize(("printed", "status"), [("25", "line_rounding"), ("26", "discrepancy")])
def test_the_bound_stops_at_its_limit(tmp_path, printed, status):
    # Forty halves of 1 are 20, and rounding each of them up would make that 40.
    rows = [f"task{number},Task,staff,1,50%,50%," for number in range(40)]
    lines = "\n".join([LINES.splitlines()[0], *rows, "rent,Rent,site,100,,,100%"])
    comparison = compared(tmp_path, printed, "$ thousands", "groups.staff.markets", lines=lines)
    assert (comparison.status, comparison.tolerance) == (status, 5000)


def test_a_publication_that_rounds_no_lines_gets_no_tolerance(tmp_path):
    comparison = compared(tmp_path, "50", "$ thousands", "lines.audit.grid", rounding="")
    assert comparison.status == "discrepancy"


@pytest.mark.parametrize(
    ("printed", "unit", "figure", "value", "text"),
    [
        ("(120)", "$ thousands", "-groups.staff.markets", "-120000", "(110.3)"),
        ("-30%", "%", "-categories.markets.share", "-0.3", "-27.6%"),
        ("$400,000", "$", "revenue_requirement", "400000", "$500,000.0"),
        ("0.1379", "$/MWh", "categories.markets.rate", "0.1379", "0.1379"),
    ],
)
def test_our_figure_is_written_like_the_printed_one(tmp_path, printed, unit, figure, value, text):
    comparison = compared(tmp_path, printed, unit, figure)
    assert (comparison.printed, comparison.computed_text) == (Decimal(value), text)


def test_json_has_both_values_in_the_printed_unit(tmp_path):
    report = json.loads(json.dumps(checked(write_study(tmp_path, WRONG_TOTAL)).to_dict()))
    assert report["counts"] == {"equal": 0, "line_rounding": 0, "discrepancy": 1}
    (found,) = report["discrepancies"]
    assert (found["printed"], found["computed"], found["unit"]) == (120, 110.3, "$ thousands")
    assert (found["table"], found["row"], found["column"]) == ("1", "Total", "Markets")
    assert found["explanation"] is None


def test_an_explanation_covers_the_values_that_it_pins(tmp_path):
    result = checked(write_study(tmp_path, WRONG_TOTAL, EXPLANATION))
    assert (result.unexplained, result.stale) == ([], [])
    explanation = result.discrepancies[0].explanation
    assert (explanation.id, explanation.in_publication) == ("slip", True)


@pytest.mark.parametrize(
    ("file", "old", "new", "unexplained", "complaint"),
    [
        ("results.csv", ",120,", ",121,", 1, "printed 121, computed 110.3"),
        ("explanations.yml", "110.3", "110.4", 1, "printed 120, computed 110.3"),
        ("explanations.yml", "110.3", "110", 1, "has other values"),
        ("explanations.yml", "Total", "Sum", 1, "not among the printed results"),
        ("results.csv", ",120,", ",110,", 0, "no discrepancy"),
    ],
)
def test_a_stale_explanation_is_noticed(tmp_path, file, old, new, unexplained, complaint):
    edit(write_study(tmp_path, WRONG_TOTAL, EXPLANATION) / "printed" / file, old, new)
    result = checked(tmp_path)
    assert len(result.unexplained) == unexplained
    (problem,) = result.stale
    assert complaint in problem.message
    assert (Path(problem.place.file).name, problem.place.line) == ("explanations.yml", 5)


@pytest.mark.parametrize(("cause", "unexplained"), [("publication", 1), ("ours", 0)])
def test_other_inputs_never_blame_the_publication(tmp_path, cause, unexplained):
    write_study(tmp_path, WRONG_TOTAL, EXPLANATION.replace("publication", cause))
    result = checked(tmp_path, "lines.rent.amount=200")  # It leaves the pinned figure as it was.
    assert not result.inputs_match
    assert (len(result.unexplained), result.stale) == (unexplained, [])


@pytest.mark.parametrize(
    ("file", "old", "new", "matches"),
    [
        ("study.yml", "title: Invented", "title: Renamed\nauthor: Someone", True),
        ("study.yml", "name: Markets", "name: Trading, source: Table 1", True),
        ("study.yml", "volume: 1000000", "volume: 1.0e6, separate_charges: false", True),
        ("lines.csv", "101,50%,50%,", "101.00,0.5,0.50,0%", True),
        ("lines.csv", LINES.partition("\n")[2], "\n".join(LINES.splitlines()[:0:-1]), True),
        ("lines.csv", "101,", "102,", False),
        ("lines.csv", "20%,80%", "80%,20%", False),
        ("lines.csv", "Desk,staff", "Desk,site", False),
        ("study.yml", "units: thousands", "units: millions", False),
        ("study.yml", "scenarios:", "rounding: {indirect_shares: {to: 1%}}\nscenarios:", False),
    ],
)
def test_the_fingerprint_follows_numbers_and_not_wording(tmp_path, file, old, new, matches):
    edit(write_study(tmp_path, WRONG_TOTAL) / file, old, new)
    assert checked(tmp_path).inputs_match is matches


def test_the_fingerprint_ignores_a_new_field_until_it_is_set(tmp_path):
    class Later(Inputs):
        escalation: Decimal = Decimal(1)

    inputs = load(write_study(tmp_path, WRONG_TOTAL)).scenario().inputs
    before = fingerprint({"first": inputs})
    assert fingerprint({"first": Later(**dict(inputs))}) == before
    assert fingerprint({"first": Later(**dict(inputs), escalation=Decimal(0))}) != before


@pytest.mark.parametrize(
    ("file", "old", "new"), [("lines.csv", "desk,", "table,"), ("study.yml", "first:", "second:")]
)
def test_a_figure_that_changed_inputs_lack_is_a_discrepancy(tmp_path, file, old, new):
    write_study(tmp_path, "1,Desk,Grid,239,$ thousands,first,lines.desk.grid\n")
    edit(tmp_path / file, old, new)
    result = checked(tmp_path)
    assert [comparison.computed for comparison in result.unexplained] == [None]
    assert result.to_dict()["discrepancies"][0]["computed"] is None


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("results.csv", ",120,", ",12o,", "row 2, column printed: '12o' is not a number"),
        ("results.csv", ",120,", ",,", "row 2, column printed: this is empty"),
        ("results.csv", ",120,", ",120%,", "does not go with the unit"),
        ("results.csv", "thousands", "thousand", "Did you mean '$ thousands'?"),
        ("results.csv", "staff.markets", "staff.market", "Did you mean 'groups.staff.markets'?"),
        ("results.csv", "first", "frist", "column scenario: there is no scenario 'frist'"),
        ("results.csv", "first", "", "Fill in its scenario"),
        ("results.csv", ".markets", ".markets / lines.rent.grid", "is zero"),
        ("results.csv", ".markets", ".markets + lines.rent.grid / x", "needs brackets"),
        ("results.csv", WRONG_TOTAL, WRONG_TOTAL * 2, "is also in row 2"),
        ("results.csv", WRONG_TOTAL, "", "there are no printed results"),
        ("results.csv", "unit,", "", "the column 'unit' is missing"),
        ("publication.yml", "title", "titel", "Did you mean 'title'?"),
        ("publication.yml", "5000", "-5000", "at_most is negative"),
        ("explanations.yml", "publication", "theirs", "'theirs' is not a cause"),
        ("explanations.yml", "The rows add to 110.", "", "text needs a value"),
        ("explanations.yml", "120,", "1,120,", "this is not [table, row"),
        ("explanations.yml", "    - [1, Total, Markets, 120, 110.3]", "", "lists no cells"),
        ("explanations.yml", "3]", "3]\n    - [1, Total, Markets, 1, 2]", "also explained"),
    ],
)
def test_a_bad_file_is_reported_at_its_place(tmp_path, file, old, new, expected):
    edit(write_study(tmp_path, WRONG_TOTAL, EXPLANATION) / "printed" / file, old, new)
    with pytest.raises(InputError) as raised:
        checked(tmp_path)
    assert expected in str(raised.value)
    assert {Path(problem.place.file).name for problem in raised.value.problems} == {file}
