"""A total that has an id is refused or gets a warning. A row that is no total is left alone."""

import re

import pytest
from saved_files import (
    ACCOUNTS,
    TABLES,
    as_text,
    as_workbook,
    only_problem,
    rezipped,
    write_study,
    write_year,
)

import gmc

HEADER = ["id", "name", "group", "amount", "grid", "source", "notes"]
ACTIVITIES = [[360, "Dispatch", "work", None, 1], [361, "Meters", "work", None, 1]]
PARTS = [["a", "Rent", "other", 410.5, 1], ["b", "Power", "other", 320, 1]]
FORMATS = pytest.mark.parametrize("save", [as_text, lambda rows: as_workbook({"A": rows})])


def lines(folder, *rows):
    return write_study(folder, lines=[HEADER, *ACTIVITIES, *rows])


def row(name, amount, source=None, notes=None, key="x"):
    return [key, name, "other", amount, 1, source, notes]


@pytest.mark.parametrize(
    "rows",
    [
        [*PARTS, row("Total other", 731)],
        [row("Other, total", 730), *PARTS],
        [*PARTS, row("Sub-total: premises", 730.5)],
        [*PARTS, row("Premises (total)", 730.5)],
        [*PARTS, row("Total premises", 730.5)],
        [*PARTS, row("Premises", 730.5, key="TOTAL_OTHER")],
        [*PARTS, row("Premises", 730.5, notes="Subtotal")],
        [PARTS[0], row("Total other", 410.5)],
        [PARTS[0], ["c", "Wages", "work", 77, 1], PARTS[1], row("Total other", 730.5)],
    ],
    ids=range(9),
)
def test_a_total_with_an_id_is_refused(rows, tmp_path):
    assert "this is a Total row, which would count twice" in only_problem(lines(tmp_path, *rows))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*PARTS, row("Total premises", 731)], "is close to the sum of rows 4 and 5"),
        ([PARTS[0], row("Total premises", 410.5)], "equals row 4"),
        ([*PARTS, row("All premises", 730.5)], "equals the sum of rows 4 and 5"),
        ([*PARTS, row("Premises", 730.5, source="Total of premises")], "column source"),
        ([*PARTS, row("Premises", 730.5, notes="premises subtotal")], "column notes"),
        ([*PARTS, row("Subtotal, premises", 900)], "the row is called 'Subtotal, premises'"),
        ([row("Other", 730.5), *PARTS], "'Other' equals the sum of rows 5 and 6, under it"),
        (
            [*PARTS, ["c", "Wages", "other", 1204, 1], row("Premises", 1934.5)],
            "this amount equals the sum of rows 4 to 6",
        ),
    ],
    ids=range(8),
)
def test_what_may_be_a_total_counts_with_a_warning(rows, words, tmp_path):
    study = gmc.load(lines(tmp_path, *rows))
    (warning,) = study.warnings
    assert words in warning
    assert "x" in study.inputs().lines


@pytest.mark.parametrize(
    "rows",
    [
        [*PARTS, row("Consultants", 730.5)],
        [*PARTS, row("Total quality management", 500)],
        [*PARTS, row("Net metering", 320)],
        [*PARTS, ["c", "Wages", "other", 69.5, 1], row("Travel", 800)],
        [*PARTS, row("Travel", 95, "Table 4, total", "A third of the total")],
        [row("Rent", 5, "Budget total", key="a"), row("Power", 5, "Budget total")],
    ],
    ids=range(6),
)
def test_a_row_that_is_no_total_counts_without_a_word(rows, tmp_path):
    study = gmc.load(lines(tmp_path, *rows))
    assert (study.warnings, study.inputs().lines["x"].amount) == ([], rows[-1][3])


def test_subtotals_and_their_grand_total_are_each_refused(tmp_path):
    rows = [*PARTS, row("Subtotal A", 730.5, key="s1"), ["c", "Wages", "other", 70, 1]]
    rows += [row("Subtotal B", 70, key="s2"), row("Total costs", 800.5)]
    with pytest.raises(gmc.InputError) as raised:
        gmc.load(lines(tmp_path, *rows))
    assert [problem.place.row for problem in raised.value.problems] == [6, 8, 9]


def test_a_formula_that_adds_up_its_column(tmp_path):
    book = as_workbook({"A": [HEADER, *ACTIVITIES, *PARTS, row("Premises", "=SUM(D4:D5)")]})
    book = rezipped(
        book, "sheet1.xml", lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>730.5</v>", xml)
    )
    (warning,) = gmc.load(write_study(tmp_path, lines=book)).warnings
    assert "row 6, column amount: its formula adds up other cells" in warning


def accounts(*rows):
    return [ACCOUNTS[0], *([code, f"Account {code}", amount] for code, amount in rows)]


@pytest.mark.parametrize(
    "rows",
    [
        accounts(("561", 100), ("561.1", 70), ("561.2", 30)),
        accounts(("561.1", 70), ("920", 55), ("561.2", 30), ("561", 100)),
    ],
)
def test_a_parent_account_beside_its_subaccounts(rows, tmp_path):
    assert "'561' equals the sum of rows" in only_problem(write_year(tmp_path, accounts=rows))


def test_parents_within_parents(tmp_path):
    rows = accounts(("561", 100), ("561.1", 70), ("561.11", 40), ("561.12", 30), ("561.2", 30))
    assert "'561' equals the sum of rows 4 to 6" in only_problem(
        write_year(tmp_path, accounts=rows)
    )


@pytest.mark.parametrize(
    "rows",
    [
        accounts(("561", 101), ("561.1", 70.4), ("561.2", 30.4)),
        accounts(("561", 70), ("561.1", 70)),
        accounts(("560", 100), ("561", 70), ("562", 30)),
    ],
    ids=["rounded", "one subaccount", "ends in zero"],
)
def test_what_may_be_a_parent_account(rows, tmp_path):
    (warning,) = gmc.load(write_year(tmp_path, accounts=rows)).warnings
    assert "row 2, column account" in warning
    assert "may be a total" in warning


def test_a_parent_with_postings_of_its_own(tmp_path):
    rows = accounts(("561", 45), ("561.1", 70), ("561.2", 30))
    assert gmc.load(write_year(tmp_path, accounts=rows)).warnings == []


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("customers", "id,name,weim,flows\na,A,no,40\nb,B,no,25\nall,Total customers,no,65"),
        ("wheeling", "id,name,point,jan,feb\na,A,p,,4\nb,B,p,3,5\nall,Total p,p,3,9"),
        (
            "owners",
            "id,name,kind,gross_load\na,A,sponsor,4\nb,B,sponsor,5\nc,Total owners,sponsor,9",
        ),
    ],
)
def test_a_total_in_a_table_with_no_required_amount(table, text, tmp_path):
    with pytest.raises(gmc.InputError, match=r"row 4, column name: this is a Total row"):
        gmc.load(write_year(tmp_path, **{table: text}))


def cards(label, column, hours=1500):
    header, first, second, third, *rest = TABLES["timecards"]
    rows = [first, third, [10, 360, hours, label], second, *rest]
    return [[*header, column], *([*row, "Ann"][:4] for row in rows)]


@FORMATS
@pytest.mark.parametrize(
    ("label", "column"),
    [("Ann Total", "employee"), ("Total for May", "month"), ("Subtotal", "notes")],
)
def test_a_subtotal_among_timecards(save, label, column, tmp_path):
    message = only_problem(write_study(tmp_path, timecards=save(cards(label, column))))
    assert f"row 4, column {column}: this is a Total row" in message


@FORMATS
def test_timecards_marked_as_a_total_that_adds_up_nothing(save, tmp_path):
    (warning,) = gmc.load(
        write_study(tmp_path, timecards=save(cards("Ann Total", "who", 9)))
    ).warnings
    assert "row 4, column who: the row is marked 'Ann Total'" in warning


@FORMATS
def test_timecards_for_total_quality_management(save, tmp_path):
    study = gmc.load(
        write_study(tmp_path, timecards=save(cards("Total quality management", "task")))
    )
    assert (study.warnings, study.inputs().cost_centres["10"].hours["360"]) == ([], 3000)
