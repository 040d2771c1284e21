"""From cost-centre budgets and timecards to activity costs, with nothing dropped."""

import csv
import os
import subprocess
import sys
from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import (
    STUDY,
    TABLES,
    as_text,
    as_workbook,
    edited,
    only_problem,
    problems_of,
    write_study,
)

import gmc
from gmc import bundled, costing
from gmc.files import exports, long_table
from gmc.files.table_reader import TableFile

SAMPLE = bundled.PARAMS / "example-timecards"


def with_rows(*rows):
    return [*TABLES["timecards"], *rows]


def test_a_budget_follows_its_hours(tmp_path):
    inputs = gmc.load(write_study(tmp_path)).inputs()
    # Centre 10 books 1,500 and 500 hours of $6M; centre 20 books all of $4.0005M to 361.
    assert costing.cost_activities(inputs) == {
        "360": {"10": 4_500_000},
        "361": {"10": 1_500_000, "20": 4_000_500},
    }
    assert costing.hours_by_function(inputs) == {
        "360": {"desk": 1500, "field": 0},
        "361": {"desk": 500, "field": 7.5},
    }


def test_the_sample_agrees_with_a_plain_calculation():
    def rows(name):
        return list(csv.DictReader((SAMPLE / name).read_text("utf-8").splitlines()))

    budgets = {row["id"]: float(row["budget"]) * 1000 for row in rows("cost_centres.csv")}
    cards = [(r["cost_centre"], r["activity"], float(r["hours"])) for r in rows("timecards.csv")]
    all_hours, expected = Counter(), Counter()
    for centre, _, hours in cards:
        all_hours[centre] += hours
    for centre, activity, hours in cards:
        expected[activity] += budgets[centre] * hours / all_hours[centre]
    study = gmc.load("example-timecards")
    amounts = study.compute().lines["amount"]
    assert len(budgets) == 124
    assert any(hours < 0 for _, _, hours in cards)
    assert dict(amounts[list(expected)]) == pytest.approx(expected)
    assert study.warnings == []
    assert "invented" in study.inputs().notice


def test_every_timecard_problem_is_reported_at_once(tmp_path):
    centres = [*TABLES["cost_centres"], [30, "Idle", "desk", 75]]
    cards = with_rows([10, 306, 8], ["010", 360, 8], [20, 360, -8], [10, "rent", 1], [10, 360, "x"])
    problems = problems_of(write_study(tmp_path, cost_centres=centres, timecards=cards))
    found = {(p.place.file[-13:], p.place.row, p.place.column): str(p) for p in problems}
    expected = {
        ("timecards.csv", 8, "activity"): "no activity '306'.\n  Fix: Did you mean '360'?",
        ("timecards.csv", 9, "cost_centre"): "no cost center '010'.\n  Fix: Did you mean '10'?",
        ("timecards.csv", 5, "activity"): "20 on activity 360 have a negative total, -8",
        ("timecards.csv", 11, "activity"): "'rent' is not an activity",
        ("timecards.csv", 12, "hours"): "'x' is not a number",
        ("t_centres.csv", 4, "budget"): "30 has a budget of 75 but no hours",
    }
    assert found.keys() == expected.keys()
    assert [words for place, words in expected.items() if words not in found[place]] == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[20, 361, "-7.5"]], "has a budget of 4,000.5 but no hours"),
        ([[10, 999, 8], [10, 999, -8]], "there is no activity '999'"),
        ([[10, 360, "NaN"]], "row 8, column hours: 'NaN' is not a number"),
        ([[10, 360, "inf"]], "'inf' is not a number"),
        ([[10, 360, "7:75"]] * 3, "'7:75' is not a duration. 3 rows have this"),
        ([[10, 360, "50%"]], "is a percentage"),
        ([[10, 360, None]], "row 8, column hours: the cell is blank"),
        ([[10, None, 8]], "row 8, column activity: the cell is blank"),
    ],
)
def test_a_row_is_never_dropped(rows, words, tmp_path):
    assert words in only_problem(write_study(tmp_path, timecards=with_rows(*rows)))


def test_corrections_cancel_exactly(tmp_path):
    cards = with_rows([20, 360, "0.3"], [20, 360, "-0.1"], [20, 360, "-0.2"])
    inputs = gmc.load(write_study(tmp_path, timecards=cards)).inputs()
    assert inputs.cost_centres["20"].hours["360"] == 0


def test_huge_hours_do_not_wrap_around(tmp_path):
    cards = with_rows(*[[20, 360, 9 * 10**9]] * 3)
    inputs = gmc.load(write_study(tmp_path, timecards=cards)).inputs()
    assert inputs.cost_centres["20"].hours["360"] == 27 * 10**9


def test_an_activity_has_an_amount_or_timecards_but_not_both(tmp_path):
    message = only_problem(write_study(tmp_path, lines=edited("lines", 2, "amount", 5)))
    assert "lines.csv, row 2, column amount: activity 360 has an amount" in message


def test_a_change_can_still_set_an_activitys_amount(tmp_path):
    result = gmc.load(write_study(tmp_path), {"lines.360.amount": 5}).compute()
    assert result.lines["amount"]["360"] == 5000


def test_an_activity_with_neither_is_a_warning(tmp_path):
    lines = [*TABLES["lines"], [362, "Forgotten", "work", None, 1]]
    (warning,) = gmc.load(write_study(tmp_path, lines=lines)).warnings
    assert "row 8, column amount" in warning
    assert "costs nothing" in warning


@pytest.mark.parametrize(
    ("name", "words"), [("timecards", "no timecards.csv"), ("cost_centres", "no cost centers")]
)
def test_one_of_the_two_files_is_missing(name, words, tmp_path):
    (write_study(tmp_path) / f"{name}.csv").unlink()
    assert words in only_problem(tmp_path)


def test_a_second_column_of_hours_is_counted_only_when_it_is_named(tmp_path):
    header, *rows = TABLES["timecards"]
    cards = [[*header, "OT Hrs", "Rate per hour"], *rows, [10, 361, None, "1:30", 40]]
    write_study(tmp_path, STUDY + "tables: {timecards: {hours: [hours, ot hrs]}}", timecards=cards)
    study = gmc.load(tmp_path)
    assert (study.inputs().cost_centres["10"].hours["361"], study.warnings) == (501.5, [])
    cards[-1][2] = 0
    (warning,) = gmc.load(write_study(tmp_path, timecards=cards)).warnings
    assert "'OT Hrs' has hours too" in warning and '{hours: ["hours", "OT Hrs"]}' in warning
    write_study(tmp_path, STUDY + "tables: {timecards: {hours: hours}}", timecards=cards)
    assert gmc.load(tmp_path).warnings == []
    cards[0][3] = "Double Time"
    (warning,) = gmc.load(write_study(tmp_path, timecards=cards)).warnings
    assert "'Double Time' has hours too" in warning


def booked(days, people=3):
    return [
        [10 + 10 * (person % 2), 360 + day % 2, 7 + person / 2, f"E{person}", f"2030-01-{day:02}"]
        for day in days
        for person in range(people)
    ]


def warnings_about(rows, labels, tmp_path, save=as_text):
    kept = [at for at, label in enumerate(("a", "b", "c", *labels)) if label]
    table = [[row[at] for at in kept] for row in [[*TABLES["timecards"][0], *labels], *rows]]
    return gmc.load(write_study(tmp_path, timecards=save(table))).warnings


JOINED = booked(range(1, 21)) + booked(range(11, 31))


@pytest.mark.parametrize("save", [as_text, lambda rows: as_workbook({"A": rows})])
@pytest.mark.parametrize("labels", [("employee", "date"), ("Badge", "Datum"), (None, "date")])
def test_exports_that_overlap_get_a_warning(labels, save, tmp_path):
    (warning,) = warnings_about(JOINED, labels, tmp_path, save)
    assert "rows 62 to 91 repeat rows 32 to 61 in every column" in warning


def test_so_do_those_that_were_sorted_together(tmp_path):
    (warning,) = warnings_about(sorted(JOINED, key=lambda row: row[3:]), ("emp", "day"), tmp_path)
    assert "as if two exports overlap" in warning


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (JOINED, (None, None)),
        (JOINED, ("employee", None)),
        ([row for row in booked(range(1, 29)) for _ in "12"], ("employee", "date")),
        ([[*row[:4], "January"] for row in booked(range(1, 29), 9)], ("employee", "month")),
        (booked(range(1, 29), 1) * 2 + booked(range(1, 29), 2)[1::2], (None, "date")),
    ],
    ids=["no way to tell", "no date", "half days", "by month", "two people alike"],
)
def test_equal_rows_are_ordinary(rows, labels, tmp_path):
    assert warnings_about(rows, labels, tmp_path) == []


def test_an_unchanged_file_is_read_once_and_a_changed_one_again(tmp_path):
    path = write_study(tmp_path) / "timecards.csv"
    source = gmc.load(tmp_path).loaded.tables["timecards"]
    first, saved = exports.read_timecards(source), path.stat()
    gmc.load(tmp_path, {"cost_centres.10.hours.361": 1})
    assert exports.read_timecards(source) is first
    assert gmc.load(tmp_path).inputs().cost_centres["10"].hours["361"] == 500
    path.write_bytes(path.read_bytes().replace(b"500", b"600"))
    os.utime(path, ns=(saved.st_atime_ns, saved.st_mtime_ns))
    assert gmc.load(tmp_path).inputs().cost_centres["10"].hours["361"] == 600


def test_a_bad_file_is_refused_the_second_time_too(tmp_path):
    write_study(tmp_path, timecards=with_rows([10, 360, "x"]))
    assert only_problem(tmp_path) == only_problem(tmp_path)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_regular_file_is_never_read_row_by_row(delimiter, tmp_path, monkeypatch):
    monkeypatch.delattr(long_table, "_by_row")
    monkeypatch.setattr(long_table, "_PIECE_BYTES", 100)
    name = "Zürich control room, night shift"
    rows = [["Report"], ["month", *TABLES["timecards"][0]], [], *[["May", name, "007", 0.1]] * 50]
    (path := tmp_path / "a.csv").write_bytes(as_text(rows, delimiter, "\r\n").encode("utf-8-sig"))
    assert exports.read_timecards(TableFile(path)).hours == {name: {"007": Decimal(5)}}


CODES = ["1", "1.0", " 01", "a", "", "Total", "é" * 9, '"a,b"', '"', '"a\nb"', "activity", "NA"]
HOURS = ["8", "-0.25", "1.237", "1.23456", "1e2", "+.5", "7,5", '"1,237"', "", "True", "1_0", "nan"]
CELLS = [st.sampled_from(choices[:3] * 6 + choices) for choices in (CODES, CODES, HOURS, CODES)]
ROW = st.one_of(*[st.tuples(*CELLS)] * 8, st.lists(CELLS[0], max_size=5))


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.lists(ROW, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["month", "notes"]),
)
def test_pandas_and_the_strict_reader_agree(tmp_path_factory, rows, delimiter, end, last):
    text = end.join(map(delimiter.join, [["cost_centre", "activity", "hours", last], *rows]))
    source = TableFile(tmp_path_factory.getbasetemp() / "timecards.csv")

    def read(**replaced):
        with pytest.MonkeyPatch.context() as patch:
            for name, value in replaced.items():
                patch.setattr(long_table, name, value)
            try:
                cards = exports._timecards(source, text.encode())
            except gmc.InputError as error:
                return error.problems
        return vars(cards) | {"findings": vars(cards.findings)}

    assert read(_PIECE_BYTES=20) == read(_in_pieces=lambda *_: None)


@pytest.mark.slow
@pytest.mark.parametrize(("study", "needed"), [("caiso-2023", False), ("example-timecards", True)])
def test_only_timecards_import_pandas(study, needed):
    code = (
        f"import sys; from gmc.cli import main; main(['compute', '{study}', '--json']);"
        "print('pandas' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split()[-1] == str(needed)
