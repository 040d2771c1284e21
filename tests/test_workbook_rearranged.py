"""LibreOffice sorts, inserts and deletes on every sheet: the results are right, or it FAILS."""

import json
from functools import cache, partial
from typing import NamedTuple

import libreoffice
import pytest
from filelock import FileLock
from support import INVENTED
from test_workbook_studies import district, line, loaded, written
from workbook_files import Saved, without_print_titles
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

import gmc
from gmc.cli import main
from gmc.costing import compute
from gmc.costing.study_figures import figures
from gmc.workbook import defined_names

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not libreoffice.SOFFICE, reason=libreoffice.MISSING),
]

STUDY, YEAR, SMALL = "caiso-2023", "example-rate-year", "small-rate-year"
SMALL_FILE = INVENTED.parent / f"{SMALL}.yml"
SOURCES = {STUDY: STUDY, YEAR: YEAR, "district": district, SMALL: lambda: gmc.load(SMALL_FILE)}
LISTS = {
    STUDY: ["Lines", "Fees", "Volumes"],
    "district": ["Ledger", "Lines", "Fees", "Volumes", "Customers"],
    YEAR: ["Trial balance", "Fees", "Customers", "Owners", "Revisions", "Distributors", "Wheeling"],
}
MORE = {
    "lines/new": line("office", "50") | {"dollars": {"supply": "20", "meters": "30"}},
    "fees/lock": {
        "name": "Lock",
        "category": "meters",
        "rate": "4",
        "volume": "100",
        "periods": "12",
    },
    "categories/meters/adjustments": {"more": {"name": "More", "volume": "25"}},
}


@cache
def book(name):
    return Saved(written(SOURCES[name]))


def later(method):
    """Steps that need a workbook wait for `worked_out`, so that collecting tests writes none."""
    return lambda *arguments, **options: [partial(method, *arguments, **options)]


def worked_out(steps):
    return [step for one in steps for step in (one() if callable(one) else [one])]


class On(NamedTuple):
    """Steps for LibreOffice on one sheet, where rows are known by their first cell."""

    workbook: str
    sheet: str

    @property
    def rows(self):
        return book(self.workbook).sheets[self.sheet]

    def index(self, label):
        return [row[0] for row in self.rows].index(label)

    def area(self, first, last):
        return f"A{first + 1}:{xl_col_to_name(len(self.rows[0]) - 1)}{last + 1}"

    @later
    def sort(self, column, order="down", first=None, last=None, more=0):
        top = self.index(first) if first else book(self.workbook).header(self.sheet) + 1
        bottom = self.index(last) if last else len(self.rows) - 1
        return [("sort", self.sheet, self.area(top, bottom + more), column, order)]

    @later
    def delete(self, label):
        return [("delete", self.sheet, "rows", self.index(label))]

    @later
    def insert(self, under, *values, copied=False):
        row = self.index(under) + 1
        steps = [("insert", self.sheet, "rows", row)]
        if copied:
            steps.append(("copy", self.sheet, self.area(row - 1, row - 1), f"A{row + 1}"))
        for column, value in enumerate(values):
            if value is not None:
                kind = "text" if isinstance(value, str) else "number"
                steps.append((kind, self.sheet, xl_rowcol_to_cell(row, column), value))
        return steps


def entry(path, **keys):
    return [f"{path}.{key.replace('__', '.')}={value}" for key, value in keys.items()]


@cache
def counted():
    """By name: the workbook, the steps, and the same change in the engine."""
    lines, fees, volumes = (On(STUDY, name) for name in LISTS[STUDY])
    balance, year_fees = On(SMALL, "Trial balance"), On(SMALL, "Fees")
    own = lines.insert("360", "new", "New", 9000, 0.25, 0.75, None, None, None, 1, None, 0.4, 0.6)
    new_line = entry("lines.new", name="New", group="80005", amount=9000)
    new_line += entry("lines.new.shares", market_services="25%", system_operations="75%")
    new_line += entry("lines.new.split", real_time_market="100%", real_time_dispatch="40%")
    new_line += entry("lines.new.split", balancing_authority="60%")
    follower = loaded(STUDY).inputs().lines["rc_tools"]
    new_fee = entry("fees.late", name="Late", category="market_services", rate=50, volume=9000)
    new_volume = entry("categories.crr_services.adjustments.more", name="More", volume=5_000_000)
    return {
        "the activities sorted by amount": (STUDY, lines.sort(2, "down", "352", "373"), []),
        "a line in a group that others follow": (STUDY, own, new_line),
        "a line, and then a sort": (STUDY, own + lines.sort(2, "up", "352", "373", 1), new_line),
        "a follower's row copied": (
            STUDY,
            lines.insert("rc_tools", "copy", "Copy", 700, copied=True),
            entry("lines.copy", name="Copy", group=follower.group, amount=700)
            + entry("lines.copy", shares_from=follower.shares_from),
        ),
        "a line deleted": (STUDY, lines.delete("interest"), ["lines.interest=null"]),
        "a fee and a volume": (
            STUDY,
            fees.insert("Bid segment fee", "Late", None, 50, 9000, None, None, 1)
            + volumes.insert("CRR Services: volume", "More", 5_000_000),
            [*new_fee, "fees.late.split.real_time_market=100%", *new_volume],
        ),
        "dollars, a fee and a volume in periods": (
            "district",
            On("district", "Lines").insert("grants", "new", "New", 50, *[None] * 3, 20, 30)
            + On("district", "Fees").insert("Late fee", "Lock", None, 4, 100, 12)
            + On("district", "Volumes").insert("Meters: volume", "More", 25),
            ["with more"],
        ),
        "accounts, one of a new class": (
            SMALL,
            balance.insert("920", "911", "Sales", 7000.25)
            + balance.insert("560", 562, "Stations", 90_000),
            entry("accounts.562", name="Stations", amount=90_000)
            + entry("accounts.911", name="Sales", amount=7000.25),
        ),
        "an account and a customer deleted": (
            SMALL,
            balance.delete("561.2") + On(SMALL, "Customers").delete("north"),
            ["accounts.561.2=null", "customers.north=null"],
        ),
        "a fee of a rate year": (
            SMALL,
            year_fees.insert("bids", "late", "Late", None, None, 0, 2.5, 1001),
            entry(
                "gmc.fees.late", name="Late", charge="rights", current_rate=0, rate=2.5, volume=1001
            ),
        ),
    }


@cache
def refused():
    """By name: the workbook, the steps, and words that the Summary must have."""
    lines, balance = On(STUDY, "Lines"), On(SMALL, "Trial balance")
    shared = ("new", "New", 900, None, None, 1)
    cannot = "a row was added that the formulas cannot count"
    return {
        "a leader deleted": (STUDY, lines.delete("412"), "On Lines, the row “412” was deleted"),
        "an id twice": (STUDY, lines.insert("360", copied=True), f"On Lines, {cannot}"),
        "no shares": (STUDY, lines.insert("360", *shared[:3]), "shares and splits of any row"),
        "no amount": (STUDY, lines.insert("360", "new", "New", None, 1), "its amount"),
        "text": (STUDY, lines.insert("360", "new", "New", "9k"), "On Lines, there is text"),
        "no heading": (STUDY, lines.sort(2) + lines.insert("360", *shared), "undo any sort"),
        "moved to another group": (
            STUDY,
            lines.insert("interest", "307", *shared[1:]) + lines.delete("307"),
            "On Lines, a row was moved under another heading",
        ),
        "sorted without the ids": (
            STUDY,
            [("sort", "Allocation", "B8:M14", 1, "up")],
            "On Allocation, the row",
        ),
        "columns sorted": (STUDY, [("across", "Lines", "D5:H160", 0, "up")], "the column"),
        "a gray cell": ("district", [("number", "Customers", "F7", 9)], "no such line"),
        "not in Part C": (SMALL, balance.insert("560", "403", "Wear", 5), "Part C names"),
        "a code of one's own": (SMALL, balance.insert("560", "5610", "Ours", 5), "Part C names"),
        "past the control total": (
            YEAR,
            On(YEAR, "Trial balance").insert("560", "563", "Lines", 5),
            "against its control total” fails. If you meant",
        ),
        "a customer": (SMALL, On(SMALL, "Customers").insert("north", "x", "X", None, 5), "import"),
        # A deleted sheet does not always come back whole, so this is its workbook's last case.
        "a sheet deleted": (SMALL, [("drop", "Debt")], "On Debt, "),
    }


def everywhere(workbook, skipped=(), is_sparing=False):
    """On each sheet, by name: the steps, and whether they must leave the Summary at OK.

    To spare time, a sheet may get only a sort and, in turn, one of the other cases.
    """
    saved = book(workbook)
    for turn, (sheet, rows) in enumerate(list(saved.sheets.items())[1:]):
        on, is_list = On(workbook, sheet), sheet in LISTS[workbook]
        if sheet in skipped and not is_list:
            continue
        spots = [
            (row, column)
            for row in range(saved.header(sheet) + 1, len(rows))
            for column, value in enumerate(rows[row])
            if isinstance(value, float)
        ]
        row, column = spots[len(spots) // 2] if spots else (len(rows) - 1, 1)
        typed = ("number", sheet, xl_rowcol_to_cell(row, column), 1234)
        new_row, new_column = ("insert", sheet, "rows", row), ("insert", sheet, "columns", column)
        cases = {
            "sorted by label": (on.sort(0), is_list),
            "sorted by number": (on.sort(column, "up"), is_list),
            "blanks inserted": ([new_row, new_column], sheet != "Layout"),
            "column added": ([new_column, typed], False),
            "column deleted": ([("delete", sheet, "columns", column)], False),
        }
        if not is_list:
            # In a list these are edits, which `counted` compares with the engine.
            cases["row added"] = [new_row, typed], False
            cases["row deleted"] = [("delete", sheet, "rows", row)], False
        first, *others = cases
        for name in [first, others[turn % len(others)]] if is_sparing and not is_list else cases:
            yield (workbook, sheet, name), cases[name]


@cache
def swept():
    """The small study has most of a study's sheets, so the large one needs only its others."""
    return {
        **dict(everywhere("district")),
        **dict(everywhere(STUDY, book("district").sheets, True)),
        **dict(everywhere(YEAR, ("Steps", "Conditions", "Checks", "Layout", "Record"), True)),
    }


SAVED = {
    STUDY: "a line, and then a sort",
    SMALL: "a fee of a rate year",
}


@pytest.fixture(scope="session")
def folder(shared_folder):
    """One run of LibreOffice does every case, and saves a few for the import."""
    folder = shared_folder / "rearranged"
    with FileLock(shared_folder / "rearranged.lock"):
        if not (results := folder / "outcomes.json").exists():
            folder.mkdir(exist_ok=True)
            cases = {name: {} for name in SOURCES}
            for key, (steps, _) in swept().items():
                cases[key[0]][" / ".join(key)] = steps
            for name, steps in _to_save().items():
                cases[name][f"saved {name}"] = [
                    *steps,
                    ("save", (folder / f"saved-{name}.xlsx").as_uri()),
                ]
            for name, (workbook, steps, _) in (counted() | refused()).items():
                cases[workbook][name] = steps
            for name in cases:
                (folder / f"{name}.xlsx").write_bytes(without_print_titles(book(name).content))
            by_file = {
                folder / f"{name}.xlsx": {case: worked_out(steps) for case, steps in own.items()}
                for name, own in cases.items()
            }
            results.write_text(json.dumps(libreoffice.drive(by_file, folder)))
    return folder


def _to_save():
    """Rows added to one list, and the others sorted, headings and all."""
    others = {STUDY: ["Fees", "Volumes"], SMALL: ["Trial balance", "Customers"]}
    return {
        name: [*counted()[case][1], *(step for x in others[name] for step in On(name, x).sort(0))]
        for name, case in SAVED.items()
    }


@pytest.fixture(scope="session")
def outcomes(folder):
    found = json.loads((folder / "outcomes.json").read_text())
    return {name: libreoffice.Outcome(*outcome) for name, outcome in found.items()}


@cache
def in_the_engine(workbook, *overrides):
    if workbook == "district":
        costing = compute(district(MORE if overrides else None))
        return {figure.name: figure.value for figure in figures(costing)}
    study = gmc.load(SMALL_FILE if workbook == SMALL else workbook, overrides)
    # An edit of a workbook leaves the other scenarios alone, and a proposal may draw on those.
    skipped = ("proposal.",) if overrides else ()
    return {name: x.value for name, x in study.figures().items() if not name.startswith(skipped)}


def wrong(outcome, expected):
    """A figure of something that was added has no name in the workbook."""
    names = {key: name for key, name in defined_names(expected).items() if name in outcome.names}
    assert len(names) > 30
    pairs = ((key, outcome.names[name], float(expected[key])) for key, name in names.items())
    return [key for key, found, x in pairs if not abs(found - x) <= max(1e-11 * abs(x), 1e-8)]


@pytest.mark.parametrize("workbook", LISTS)
def test_whatever_is_done_to_a_sheet_the_results_are_right_or_the_summary_names_it(
    outcomes, workbook
):
    cases = {key: stays_ok for key, (_, stays_ok) in swept().items() if key[0] == workbook}
    assert {sheet for _, sheet, _ in cases} >= set(LISTS[workbook])
    for key, stays_ok in cases.items():
        outcome, sheet = outcomes[" / ".join(key)], key[1]
        if outcome.verdict == "OK" or stays_ok:
            assert outcome.verdict == "OK", (key, outcome.cause)
            assert wrong(outcome, in_the_engine(workbook)) == [], key
        else:
            assert outcome.verdict == "FAILS", key
            assert sheet in outcome.cause or sheet in ("Checks", "Conditions"), (key, outcome.cause)
            assert any(word in outcome.cause for word in ("Undo", "Delete", "import", "Conditions"))


@pytest.mark.parametrize("name", counted())
def test_a_list_that_is_rearranged_gives_the_engines_results(outcomes, name):
    workbook, _, overrides = counted()[name]
    expected = in_the_engine(workbook, *overrides)
    assert bool(overrides) == (not expected.items() <= in_the_engine(workbook).items())
    assert outcomes[name].verdict == "OK", outcomes[name].cause
    assert wrong(outcomes[name], expected) == []


@pytest.mark.parametrize("name", refused())
def test_what_cannot_be_right_fails_with_its_cause(outcomes, name):
    assert outcomes[name].verdict == "FAILS" and refused()[name][2] in outcomes[name].cause


@pytest.mark.parametrize("workbook", SAVED)
def test_sorted_sheets_and_added_rows_import(folder, tmp_path, capsys, workbook):
    out, base = tmp_path / "what-if.yml", str(SMALL_FILE if workbook == SMALL else workbook)
    status = main(
        ["import", str(folder / f"saved-{workbook}.xlsx"), "--out", str(out), "--base", base]
    )
    said = capsys.readouterr().out
    assert status == 0 and "results agree with the workbook's" in said, said
    found = {name: figure.value for name, figure in gmc.load(out).figures().items()}
    expected = in_the_engine(workbook, *counted()[SAVED[workbook]][2])
    assert expected.items() <= found.items()
