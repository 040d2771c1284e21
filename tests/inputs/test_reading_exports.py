"""Tables as accounting systems export them: sides, dates, flags, percents, names and durations."""

import datetime
from decimal import Decimal

import pytest
from saved_files import (
    ACCOUNTS,
    CONTRACT,
    STUDY,
    TABLES,
    Share,
    as_text,
    as_workbook,
    edited,
    only_problem,
    write_study,
    write_year,
)

import gmc
from gmc.files.cells import parse_number, readings

FORMATS = pytest.mark.parametrize("save", [as_text, lambda rows: as_workbook({"A": rows})])


def quietly(folder):
    study = gmc.load(folder)
    assert study.warnings == []
    return study.inputs()


def amounts(folder):
    return [account.amount for account in quietly(folder).accounts.values()]


def ledger(headers, *sides):
    rows = zip(ACCOUNTS[1:], sides, strict=True)
    return [["Account", "Description", *headers], *([*row[:2], *side] for row, side in rows)]


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,200.50 CR", "-1200.5"), ("$75cr", "-75"), ("Cr. 75", "-75"), ("75 Dr.", "75")],
)
def test_a_credit_or_debit_suffix(text, value):
    assert parse_number(text) == Decimal(value)


@pytest.mark.parametrize("text", ["-75 CR", "(75) CR", "75 CR DR", "CR", "75 crore", "5% CR"])
def test_a_side_that_leaves_the_sign_unclear(text):
    assert readings(text) == {}


@FORMATS
@pytest.mark.parametrize(
    "rows",
    [
        ledger(["Debit", "Credit"], [700, None], [500, 200], [None, 100]),
        ledger(["Cr", "Dr"], ["-", "700"], ["$ -", "300"], ["100 CR", None]),
        ledger(["Debit amount", "Credit amount"], [700, 0], [0, -300], [0, 100]),
        ledger(["Amount"], ["700 DR"], ["300"], ["100 CR"]),
        ledger(["Balance", "Dr/Cr"], [700, "Dr"], [300, "D"], [100, "Cr"]),
        ledger(["Balance", "Dr/Cr"], [700, "Dr"], [300, "D"], [-100, "Cr"]),
        [
            ["Account", "Name", "Balance", None],
            *ledger(["Debit", "Credit"], [700, None], [300, None], [None, 100]),
        ],
        [
            ["Account", "Name", "Balance", None],
            [None, None, "Debit", "Credit"],
            *ledger([], [700, None], [300, None], [None, 100])[1:],
        ],
    ],
    ids=range(8),
)
def test_debits_are_positive_and_credits_negative(save, rows, tmp_path):
    assert amounts(write_year(tmp_path, accounts=save(rows))) == [700, 300, -100]


def test_an_account_with_neither_side_is_zero(tmp_path):
    rows = ledger(["Debit", "Credit"], [700, None], [None, None], [None, 100])
    assert amounts(write_year(tmp_path, accounts=rows)) == [700, 0, -100]


def test_a_studys_lines_may_have_sides_too(clean, tmp_path):
    def sides(amount):
        return [None, None] if amount is None else [max(amount, 0), max(-amount, 0)]

    header, *rows = TABLES["lines"]
    lines = [[*header[:3], "Debit", "Credit", *header[4:]]]
    lines += [[*row[:3], *sides(row[3]), *row[4:]] for row in rows]
    assert quietly(write_study(tmp_path, lines=lines)) == clean


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ledger(["Debit", "Credit"], [7, 0], [3, 0], [0, "(1)"]), "every credit is negative"),
        (ledger(["Debit"], [7], [3], [None]), "amount = Debit - Credit"),
        (ledger(["Debit", "Credit"], [7, 0], [3, "x"], [0, 1]), "row 3, column Credit"),
    ],
)
def test_sides_that_cannot_be_netted(rows, words, tmp_path):
    assert words in only_problem(write_year(tmp_path, accounts=rows))


def contracts(*dates):
    header, row = CONTRACT
    return [header, *([f"k{n}", *row[1:3], *pair, *row[5:]] for n, pair in enumerate(dates))]


@pytest.mark.parametrize(
    "dates",
    [
        ("3/4/2008", "9/25/2033"),
        ("04/03/2008", "25/09/2033"),
        ("4.3.2008", "25.9.2033"),
        ("03-04-2008", "09-25-2033"),
        ("3/4/2008 0:00", "9/25/2033 12:00:00 AM"),
        ("4-Mar-2008", "Sept. 25, 2033"),
        ("Tuesday, March 4, 2008", "25 September 2033"),
        ("2008/03/04", 20330925),
    ],
)
def test_dates_are_read_in_the_order_that_their_table_proves(dates, tmp_path):
    contract = quietly(write_year(tmp_path, contracts=contracts(dates))).contracts["k0"]
    assert (str(contract.executed), str(contract.ends)) == ("2008-03-04", "2033-09-25")


def test_dates_with_nothing_to_go_by_are_one_problem(tmp_path):
    rows = contracts(("3/4/2008", "9/2/2033"), ("1/2/2008", "2033-09-25"))
    message = only_problem(write_year(tmp_path, contracts=rows))
    assert "row 2, column executed: '3/4/2008' could be March 4 or April 3" in message
    assert "date_order" in message


@pytest.mark.parametrize(("order", "month"), [("month_first", 3), ("day_first", 4)])
def test_the_yaml_file_may_state_the_order(order, month, tmp_path):
    rows = contracts(("3/4/2008", "9/2/2033"))
    inputs = quietly(write_year(tmp_path, f"date_order: {order}\n", contracts=rows))
    assert inputs.contracts["k0"].executed.month == month


@pytest.mark.parametrize(
    ("dates", "more", "words"),
    [
        (("25/3/2008", "9/25/2033"), "", "'25/3/2008' has the day first, but '9/25/2033'"),
        (("3/4/2008", "9/25/2033"), "date_order: day_first", "not a date with the day first"),
        (("2/30/2008", "9/25/2033"), "", "there is no day 2/30/2008"),
        ((39511, 48847), "", "Excel's number for 2008-03-04"),
        (("08-03-04", "9/25/2033"), "", "'08-03-04' is not a date"),
    ],
)
def test_dates_that_cannot_be_read(dates, more, words, tmp_path):
    assert words in only_problem(write_year(tmp_path, more, contracts=contracts(dates)))


def test_a_year_of_two_digits_is_read_with_one_warning(tmp_path):
    study = gmc.load(write_year(tmp_path, contracts=contracts(("3/24/98", "25-Sep-33"))))
    contract, (warning,) = study.inputs().contracts["k0"], study.warnings
    assert (contract.executed.year, contract.ends.year) == (1998, 2033)
    assert "'3/24/98' is read as a day in 1998" in warning


@pytest.mark.parametrize(
    ("date", "words"), [("3/4/2011", "could be March 4 or April 3"), ("3/24/11", "has no century")]
)
def test_a_date_on_its_own_must_be_clear(date, words, tmp_path):
    key = "gmc.exemption.executed_before"
    assert words in only_problem(write_year(tmp_path), f"{key}={date}")
    assert gmc.load(tmp_path, {key: "3/24/2011"}).inputs().gmc.exemption.executed_before.day == 24


@pytest.mark.parametrize(
    ("yes", "no"), [("Y", "N"), ("y", "n"), ("TRUE", "F"), (1, 0), (True, False)]
)
def test_flags(yes, no, tmp_path):
    header, row = CONTRACT
    rows = [[*header[:-1], "Affidavit (Y/N)"], [*row[:5], yes, no, no, yes, yes]]
    contract = quietly(write_year(tmp_path, contracts=as_workbook({"A": rows}))).contracts["k1"]
    assert (contract.owner_schedules, contract.same_parent, contract.affidavit) == (
        True,
        False,
        True,
    )


def designations(label, *shares):
    return [
        ["id", "name", "payment", label],
        *([f"u{n}", "Unit", 9, s] for n, s in enumerate(shares)),
    ]


def availability(study):
    return [f"{row.availability:.3f}" for row in study.inputs().designations.values()]


@FORMATS
@pytest.mark.parametrize("label", ["Availability (%)", "% availability", "availability_pct"])
def test_numbers_under_a_header_with_a_percent_sign(save, label, tmp_path):
    rows = designations(label, 96, Decimal("0.5"), "80%", Share("0.7"))
    study = gmc.load(write_year(tmp_path, "cpm: {}", designations=save(rows)))
    assert (availability(study), study.warnings) == (["0.960", "0.005", "0.800", "0.700"], [])


def test_fractions_under_such_a_header_get_a_warning(tmp_path):
    rows = designations("Availability %", "0.96", 1)
    study = gmc.load(write_year(tmp_path, "cpm: {}", designations=rows))
    assert availability(study) == ["0.960", "1.000"]
    assert "'0.96' is read as 96%" in study.warnings[0]


def test_a_bare_share_beside_one_with_a_sign_under_such_a_header(clean, tmp_path):
    lines = edited("lines", 2, "energy", 45)
    lines[0][4] = "Energy (%)"
    assert quietly(write_study(tmp_path, lines=lines)) == clean


@FORMATS
@pytest.mark.parametrize(
    ("table", "row", "column", "cell", "words"),
    [
        ("lines", 4, "indirect", 2000, "'2000' is not a share"),
        ("lines", 4, "indirect", Share("1.5"), "'150%' is not a share"),
        ("cost_centres", 2, "budget", "$(6,000)", "'$(6,000)' is negative"),
    ],
)
def test_an_error_quotes_the_cell_as_typed(save, table, row, column, cell, words, tmp_path):
    folder = write_study(tmp_path, **{table: save(edited(table, row, column, cell))})
    assert words in only_problem(folder)


@pytest.mark.parametrize(
    ("table", "row", "column", "name"),
    [
        ("lines", 2, "group", "WORK"),
        ("lines", 4, "group", "Other costs"),
        ("lines", 5, "shares_from", "Café - dispatch"),
        ("hours", 2, "id", "Café – dispatch"),
        ("cost_centres", 3, "function", "field crews"),
        ("timecards", 2, "cost_centre", "Zürich desk"),
        ("timecards", 4, "activity", "360 - Café dispatch"),
    ],
)
def test_an_entry_may_be_given_by_its_name(table, row, column, name, clean, tmp_path):
    assert quietly(write_study(tmp_path, **{table: edited(table, row, column, name)})) == clean


def test_a_name_that_two_entries_share(tmp_path):
    study = STUDY.replace("name: Work,", "name: Other costs,")
    folder = write_study(tmp_path, study, lines=edited("lines", 4, "group", "Other costs"))
    assert "'Other costs' could be work or other" in only_problem(folder)


@pytest.mark.parametrize(
    "header",
    [
        [["id", "name", "group", "amount", "Shares", None, None, "Shares"],
         [None, None, None, None, "energy", "grid", "indirect", "from"]],
        [["id", "name", "group", "Budget", "Energy", "Grid", None, None],
         [None, None, None, "amount", "Trading", "Control", "indirect", "shares_from"]],
        [TABLES["lines"][0], [None, None, None, "$000", "%", "%", "(%)", None]],
    ],
    ids=["a band over some", "split names", "units"],
)  # fmt: skip
@FORMATS
def test_a_header_on_two_rows(save, header, clean, tmp_path):
    rows = TABLES["lines"][1:]
    lines = [["Budget"], *header, *rows[:3], *header, *rows[3:]]
    assert quietly(write_study(tmp_path, lines=save(lines))) == clean


@FORMATS
def test_timecards_with_a_header_on_two_rows(save, clean, tmp_path):
    cards = [["Cost", "Activity", "Hours"], ["Center"], *TABLES["timecards"][1:]]
    assert quietly(write_study(tmp_path, timecards=save(cards))) == clean


def hours_on_361(folder, *cells, save=as_text):
    cards = [*TABLES["timecards"][:5], [20, 360, 1], *([20, 361, cell] for cell in cells)]
    return quietly(write_study(folder, timecards=save(cards))).cost_centres["20"].hours["361"]


def test_durations_as_text(tmp_path):
    cells = ["37:30", "7:15:00", "-0:45", "(1:30)", "2h 30m", "0.5"]
    assert hours_on_361(tmp_path, *cells) == Decimal("45.5")


def test_durations_in_a_workbook(tmp_path):
    cells = [datetime.timedelta(hours=37.5), datetime.time(7, 15), datetime.timedelta(hours=-1.5)]
    assert hours_on_361(tmp_path, *cells, save=lambda r: as_workbook({"A": r})) == Decimal("43.25")


def test_minutes_add_up_exactly(tmp_path):
    assert hours_on_361(tmp_path, "0:20", "0:20", "0:20", "-1") == 0


def test_a_duration_that_rolled_over_midnight(tmp_path):
    cards = edited("timecards", 2, "hours", datetime.datetime(1900, 1, 1, 13, 30))
    assert "[h]:mm" in only_problem(write_study(tmp_path, timecards=as_workbook({"A": cards})))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Printed on March 3"], "this row has nothing but 'Printed on March 3'"),
        (["#REF!", "Postage", 5], "the cell shows the error #REF!"),
    ],
)
def test_a_row_that_is_no_account(row, words, tmp_path):
    assert words in only_problem(write_year(tmp_path, accounts=[*ACCOUNTS, row]))


@pytest.mark.parametrize(
    ("sides", "words"),
    [
        (([700, "D"], [300, "East"], [100, "C"]), "'East' is neither Dr nor Cr"),
        (([700, "D"], [-300, "C"], [100, "C"]), "this credit is positive"),
    ],
)
def test_an_unclear_side_column_changes_no_sign(sides, words, tmp_path):
    study = gmc.load(write_year(tmp_path, accounts=ledger(["Amount", "D/C"], *sides)))
    assert [row.amount for row in study.inputs().accounts.values()] == [s[0] for s in sides]
    assert words in study.warnings[0]
