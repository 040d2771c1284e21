"""From the finance system's export to the lines, with no dollar dropped or counted twice."""

import random
import shutil
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import as_text, as_workbook, only_problem, problems_of

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.files import exports, long_table
from gmc.files.table_reader import TableFile

STUDY = """\
format: 1
units: dollars
categories: {water: {name: Water, volume: 100}}
components: {work: {name: Work, kind: direct_activity}}
"""
LINES = {"510": ("Pumping", ""), "pipes": ("Pipe repairs", "520-529"), "office": ("Office", "6*")}
HEADER = ["account", "name", "amount"]
ROWS = [
    [510, "Pumping", 100],
    [520, "Mains", 20],
    ["529.1", "Valves", 3],
    [510, "Pumping", "0.1"],
    [610, "Rent", 4000],
    [6200, "Refunds", -500],
]
AMOUNTS = {"510": 100.1, "pipes": 23, "office": 3500}
FORMATS = pytest.mark.parametrize("save", [as_text, lambda rows: as_workbook({"A": rows})])


def write(folder, ledger=(HEADER, *ROWS), more="", lines=LINES, amounts=None):
    (folder / "study.yml").write_text(STUDY + more, "utf-8")
    rows = [[k, x[0], "work", (amounts or {}).get(k), x[1], "100%"] for k, x in lines.items()]
    header = ["id", "name", "group", "amount", "accounts", "water"]
    (folder / "lines.csv").write_text(as_text([header, *rows]), "utf-8")
    content = ledger if isinstance(ledger, str | bytes) else as_text(ledger)
    if isinstance(content, bytes):
        (folder / "ledger.xlsx").write_bytes(content)
    else:
        (folder / "ledger.csv").write_text(content, "utf-8")
    return folder


def amounts_of(folder, *overrides, scenario=None, warning=None):
    study = gmc.load(folder, overrides)
    assert [warning in found for found in study.warnings] == [True] * bool(warning), study.warnings
    return pytest.approx(dict(study.compute(scenario).lines["amount"]))


@FORMATS
def test_a_blank_line_takes_the_sum_of_its_accounts(save, tmp_path):
    assert amounts_of(write(tmp_path, save([["Budget report"], HEADER, *ROWS]))) == AMOUNTS
    accounts = gmc.load(tmp_path).inputs().ledger.accounts
    assert (accounts["510"].name, accounts["510"].amount) == ("Pumping", Decimal("100.1"))


@pytest.mark.parametrize(
    ("listed", "codes"),
    [
        ("7; 9", ["7", "9"]),
        ("7, 9,", ["7", "9"]),
        ("900-1000", ["900", "950.2", "1000"]),
        ("900 to 1000; 950*", ["900", "950.2", "1000"]),
        ("561.2–561.10", ["561.2", "561.9", "561.10"]),
        ("10-6100; 10-6150", ["10-6100"]),
        ("10-6100-10-6299", ["10-6100", "10-6200"]),
        ("*-6100", ["10-6100", "20-6100"]),
        ("70; 71-72", ["70 Rent", "71 - Power", "72 · Fuel"]),
        ("a?1; AB", ["A01", "ab"]),
        ("7 9|11", ["7", "9", "11"]),
        ("71:72; 51xx", ["71", "72", "5100", "5199"]),
        ("700", ["0700"]),
        ("30 61*", ["30 6100"]),
    ],
)
def test_codes_ranges_and_patterns(listed, codes, tmp_path):
    others = ["8", "90", "9500", "561.1", "561.11", "10-6300", "A011"]
    others = [code for code in others if not ("950*" in listed and code == "9500")]
    others = [code for code in others if not (listed.startswith("900") and code == "8")]
    rows = [[code, None, 2**at] for at, code in enumerate([*codes, *others])]
    lines = {"x": ("X", listed), "y": ("Y", "; ".join(others))}
    found = gmc.load(write(tmp_path, [HEADER, *rows], lines=lines)).compute().lines["amount"]
    assert found["x"] == 2 ** len(codes) - 1


@pytest.mark.parametrize(
    ("row", "likeliest"),
    [
        ([700, "Pipe repair", 1234], "pipes"),
        ([150, None, 1234], "510"),
        ([531, None, 1234], "pipes"),
    ],
)
def test_an_account_that_no_line_takes(row, likeliest, tmp_path):
    rows = [one for one in ROWS if one[0] != 510 or likeliest != "510"]
    lines = LINES if likeliest == "510" else LINES | {"pipes": ("Pipe repairs", "520-530")}
    message = only_problem(write(tmp_path, [HEADER, *rows, row], lines=lines))
    assert f"ledger.csv, row {len(rows) + 2}, column account" in message
    assert f"no line takes account {row[0]} (" in message and "$1,234" in message
    assert f"likeliest line is {likeliest} (" in message


def test_an_account_that_two_lines_take(tmp_path):
    message = only_problem(write(tmp_path, lines=LINES | {"pipes": ("Pipes", "500-529")}))
    assert "510 (Pumping, $100.10) is taken by line pipes and also taken by line 510" in message
    assert "likeliest line is 510" in message


def test_accounts_are_left_out_with_a_reason(tmp_path):
    more = "ledger: {left_out: {6200: Not ours., 9*: Balance sheet., 5*: Other works.}}"
    lines = LINES | {"pipes": ("Pipes", "520; 529.1")}
    write(tmp_path, [HEADER, *ROWS, [901, None, 7], [599, None, 9]], more, lines)
    assert amounts_of(tmp_path) == AMOUNTS | {"office": 4000}
    assert gmc.load(tmp_path).compute()["ledger.omitted"] == -484
    assert "and also left out as '61*'" in only_problem(tmp_path, "ledger.left_out.61*=Why")
    write(tmp_path, more="ledger: {left_out: {6200: }}")
    assert "ledger.left_out.6200: there is no value" in only_problem(tmp_path)


def test_a_retired_account_leaves_a_line_with_a_warning(tmp_path):
    write(tmp_path, [HEADER, *ROWS, [999, "Closed", 0]], lines=LINES | {"530": ("Wells", "")})
    assert amounts_of(tmp_path, warning="the ledger has no account '530'") == AMOUNTS | {"530": 0}


def test_only_a_change_can_replace_the_ledgers_amount(tmp_path):
    changes = ("lines.pipes.amount=1", "lines.510.amount=2", "ledger.accounts.610.amount=503")
    assert amounts_of(write(tmp_path), *changes) == {"510": 2, "pipes": 1, "office": 3}
    assert "no line takes account 510" in only_problem(write(tmp_path, amounts={"510": 5}))
    assert "both an amount and accounts" in only_problem(write(tmp_path, amounts={"pipes": 5}))


def test_revenues_that_were_exported_as_positive_get_a_warning(tmp_path):
    amounts_of(write(tmp_path), "components.work.kind=credit", warning="add to a cost of $3,623.10")


def test_a_lines_dollars_that_its_accounts_have_outgrown_get_a_warning(tmp_path):
    path = write(tmp_path) / "lines.csv"
    path.write_text(path.read_text().replace("6*,100%", "6*,$3400"))
    assert amounts_of(tmp_path, warning="add to 3,400") == AMOUNTS


def test_an_amount_is_explained_by_its_key(tmp_path, capsys):
    assert main(["explain", str(write(tmp_path)), "lines.office.amount"]) == 0
    first, *accounts = capsys.readouterr().out.splitlines()
    assert "$3,500" in first and len(accounts) == 2


def test_a_sweep_checks_the_accounts_too(tmp_path):
    study = gmc.load(write(tmp_path))
    for case, words in [
        ({"lines.pipes.accounts": "520"}, "529.1"),
        ({"ledger.column": "x"}, "again"),
    ]:
        with pytest.raises(gmc.InputError, match=words):
            study.sweep([case])


def test_a_blank_amount_without_a_ledger_is_an_error(tmp_path):
    write(tmp_path, amounts={"pipes": 1, "office": 2})
    (tmp_path / "ledger.csv").rename(tmp_path / "Ledger 2031.csv")
    message = only_problem(tmp_path)
    assert "there is no amount" in message and "Ledger 2031.csv was not used" in message


def test_a_ledger_beside_a_study_that_needs_none_is_not_read(invented):
    (invented / "ledger.csv").write_text("something,else\n")
    (warning,) = gmc.load(invented).warnings
    assert "every line has an amount of its own" in warning


def by_year(first="FY30", second="FY31"):
    return [["Account", first, second], *([r[0], r[2], 2 * Decimal(r[2])] for r in ROWS)]


@FORMATS
def test_each_scenario_names_its_column(save, tmp_path):
    rows = [*by_year(2030, 2031), [777, None, None]]
    assert "numbers are '2030' and '2031'" in only_problem(write(tmp_path, save(rows)))
    more = "control_total: 3623.1\nledger: {column: 2030}\n"
    more += "scenarios: {now: , next: {changes: {ledger.column: 2031}}}"
    write(tmp_path, save(rows), more)
    assert amounts_of(tmp_path) == AMOUNTS
    assert amounts_of(tmp_path, scenario="next") == {k: 2 * x for k, x in AMOUNTS.items()}


@pytest.mark.parametrize(
    ("title", "header", "more", "scale"),
    [
        (None, "Amount ($000s)", "", 1000),
        ("In millions of dollars", "Amount ($)", "", 10**6),
        (None, "Amount", "ledger: {units: thousands}", 1000),
        (None, "FY31 $K", "ledger: {column: FY31}", 1000),
    ],
)
def test_a_ledger_has_units_of_its_own(title, header, more, scale, tmp_path):
    write(tmp_path, [[title], [*HEADER[:2], header], *ROWS], more)
    assert amounts_of(tmp_path) == {key: amount * scale for key, amount in AMOUNTS.items()}


def test_units_that_the_export_contradicts_or_that_look_wrong(tmp_path):
    write(tmp_path, [[*HEADER[:2], "Amount ($)"], *ROWS], "ledger: {units: thousands}")
    assert "hold dollars, but 'ledger: units' is thousands" in only_problem(tmp_path)
    amounts_of(write(tmp_path), "units=thousands")
    amounts_of(tmp_path, "units=millions", warning="does not say what its units are")


@FORMATS
@pytest.mark.parametrize("sides", [("Debit", "Credit"), ("Amount", "Dr/Cr")])
def test_debits_and_credits(save, sides, tmp_path):
    def cells(amount):
        if sides[0] == "Amount":
            return abs(amount), "Cr" if amount < 0 else "Dr"
        return (None, -amount) if amount < 0 else (amount, None)

    rows = [["Account No.", *sides], *([row[0], *cells(Decimal(row[2]))] for row in ROWS)]
    assert amounts_of(write(tmp_path, save(rows))) == AMOUNTS


@FORMATS
def test_a_reports_totals_are_not_counted_again(save, tmp_path):
    rows = [HEADER, ["Works"], *ROWS[:4], ["Total works", None, "123.1"], *ROWS[4:]]
    rows += [[None, "Subtotal", 3500], ["Grand total", None, "3623.1"]]
    rows[6][0] = "Works total"
    assert amounts_of(write(tmp_path, save(rows))) == AMOUNTS
    rows[-1][2] = 3700
    assert "row 11, column account: this is a Total row" in only_problem(
        write(tmp_path, save(rows))
    )


@FORMATS
@pytest.mark.parametrize("dash", ["-", "–"])
def test_a_row_of_dashes_is_no_account_unless_it_has_an_amount(save, dash, tmp_path):
    rows = [HEADER, *ROWS[:2], [dash, dash, dash], *ROWS[2:]]
    assert amounts_of(write(tmp_path, save(rows))) == AMOUNTS
    assert list(gmc.load(tmp_path).inputs().ledger.accounts) == [
        "510",
        "520",
        "529.1",
        "610",
        "6200",
    ]
    rows[3][2] = 5
    assert f"no line takes account {dash} " in only_problem(write(tmp_path, save(rows)))


def test_subtotals_of_some_accounts_and_a_total_with_no_label(tmp_path):
    rows = [HEADER, *ROWS[:3], ["Total Pipework", None, 23], *ROWS[3:], [None, None, "3623.1"]]
    assert amounts_of(write(tmp_path, rows)) == AMOUNTS
    rows[-1][2] = 3500
    assert "row 9, column account: the cell is blank" in only_problem(write(tmp_path, rows))


def test_a_total_that_may_be_a_posting_is_not_passed_over_silently(tmp_path):
    rows = [HEADER, *ROWS[:2], [520, "Invoice total", 20], *ROWS[2:]]
    assert amounts_of(write(tmp_path, rows), warning="the one row above: row 4") == AMOUNTS


def test_a_parent_account_must_be_left_out(tmp_path):
    rows = [HEADER, *ROWS, [630, None, 30], ["630.1", None, 10], ["630.2", None, 20]]
    assert "a parent account, which would count twice" in only_problem(write(tmp_path, rows))
    assert amounts_of(tmp_path, "ledger.left_out.630=A total") == AMOUNTS | {"office": 3530}


def test_every_bad_cell_is_reported(tmp_path):
    rows = [
        HEADER,
        *ROWS,
        [None, "Rent", 5],
        [510, None, "n/a"],
        ["#N/A", None, 1],
        [510, None, "5%"],
    ]
    places = {(p.place.row, p.place.column) for p in problems_of(write(tmp_path, rows))}
    assert places == {(8, "account"), (9, "amount"), (10, "account"), (11, "amount")}


def by_version(amount="amount"):
    factors = {(2030, "Actual"): 7, (2030, "Budget"): 2, (2031, "Budget"): 1}
    rows = [[r[0], *of, Decimal(r[2]) * times] for r in ROWS for of, times in factors.items()]
    return [["account", "Fiscal year", "Type", amount], *rows]


@FORMATS
@pytest.mark.parametrize(
    ("amount", "column", "times"),
    [
        ("amount", "2031; budget", 1),
        ("amount", "2030; 2031; Budget", 3),
        ("Net", "Net;2030;Actual", 7),
    ],
)
def test_the_study_chooses_among_rows_of_several_versions(save, amount, column, times, tmp_path):
    write(tmp_path, save(by_version(amount)), f"ledger: {{column: '{column}'}}")
    assert amounts_of(tmp_path) == {key: x * times for key, x in AMOUNTS.items()}


def test_rows_of_several_versions_are_never_added_unasked(tmp_path):
    years, types = map(str, problems_of(write(tmp_path, by_version())))
    assert "rows for 2030 and 2031" in years and "rows for Actual and Budget" in types
    assert 'column: "2030; Budget"' in only_problem(tmp_path, "ledger.column=2030")
    assert amounts_of(tmp_path, "ledger.column=2031") == AMOUNTS
    for column in ("2032", "2031; Actual"):
        assert f"no column or row is for '{column}'" in only_problem(
            tmp_path, f"ledger.column={column}"
        )
    write(tmp_path, [*by_version(), [510, None, "Budget", 5]], "ledger: {column: 2031; Budget}")
    assert "row 20, column Fiscal year: the cell is blank" in only_problem(tmp_path)


def test_rows_of_one_export_twice_get_a_warning(tmp_path):
    dated = [[*row, "2031-01-31"] for row in ROWS]
    write(tmp_path, [[*HEADER, "Date"], *dated, *dated])
    amounts_of(tmp_path, warning="rows 8 to 13 repeat rows 2 to 7")
    amounts_of(write(tmp_path, [HEADER, *ROWS * 12]))


def test_the_description_of_a_posting_is_no_accounts_name(tmp_path):
    rows = [[row[0], f"Paid to person {at}", row[2]] for at, row in enumerate(ROWS)]
    ledger = (
        gmc.load(write(tmp_path, [["account", "description", "amount"], *rows])).inputs().ledger
    )
    assert not any(account.name for account in ledger.accounts.values())


def test_the_next_budget_is_one_new_file(tmp_path):
    folder = shutil.copytree(bundled.PARAMS / "example-ledger", tmp_path / "mine")
    before = gmc.load(folder).compute()["revenue_requirement"]
    with (folder / "ledger.csv").open("a") as file:
        file.write("5240,Filter media,Plant,,1000.25\n")
    assert gmc.load(folder).compute()["revenue_requirement"] == before + 1000.25


@pytest.mark.parametrize("form", ["{:.2f}", '"${:,.2f}"', "{:.12f}", " {:.0f} ", "{:.3e}"])
def test_many_amounts_add_up_exactly_without_being_read_one_by_one(form, tmp_path, monkeypatch):
    monkeypatch.delattr(long_table, "_by_row")
    monkeypatch.setattr(long_table, "_PIECE_BYTES", 2_000)
    chance = random.Random(form)
    cells = [
        form.format(chance.uniform(-1, 9) * 10 ** chance.randrange(-2, 12)) for _ in range(900)
    ]
    (path := tmp_path / "a.csv").write_text("account,amount\n" + "".join(f"1,{x}\n" for x in cells))
    values = [Decimal(cell.strip('" $').replace(",", "")) for cell in cells]
    expected = sum(value.quantize(Decimal("1e-9"), "ROUND_HALF_UP") for value in values)
    assert exports.read_ledger(TableFile(path)).sums["1"].value == expected


CODES = ["1", "1.0", " 01", "", "Total", "é" * 9, '"a,b"', "account"]
AMOUNT_CELLS = [
    "8",
    "-0.25",
    "1.237",
    "",
    "0",
    "007",
    "(12)",
    "75 CR",
    "$ -",
    "1e2",
    "7,5",
    '"1,237"',
]
AMOUNT_CELLS += ["9", "0.0000000005", "123456789012345.5", "1%", "amount"]
ROW = st.tuples(*map(st.sampled_from, (CODES[:3] * 5 + CODES, ["", "A", "Subtotal"], AMOUNT_CELLS)))


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(st.lists(ROW, max_size=6), st.sampled_from(",;"), st.sampled_from(["\n", "\r\n"]))
def test_the_fast_and_the_strict_reader_agree(tmp_path_factory, rows, delimiter, end):
    text = end.join(map(delimiter.join, [HEADER, *rows])).encode()
    source = TableFile(tmp_path_factory.getbasetemp() / "ledger.csv")

    def read(name, value):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(long_table, name, value)
            try:
                ledger = exports._ledger(source, text, "")
            except gmc.InputError as error:
                return error.problems
        return ledger.sums, ledger.names, vars(ledger.findings)

    assert read("_PIECE_BYTES", 20) == read("_in_pieces", lambda *_: None)
