"""What an analyst might type into the workpapers: good changes, and mistakes."""

import io
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import openpyxl
import pytest
from test_workbook_studies import bundled, timecards, water

from gmc.costing import compute
from gmc.study.schema import Inputs
from gmc.workbook import workpapers

YEAR_2024, LATER, YEAR_2015 = (
    f"caiso-{name}-rounded" for name in ("2023-2024", "2023-2025-2026", "2015-2015")
)


class Edit(NamedTuple):
    """A cell as a reader finds it. Each label of "heading > row" is sought under the one before."""

    sheet: str
    labels: str
    header: str
    value: object
    over_a_formula: bool = False


class Change(NamedTuple):
    of: str
    edits: list[Edit]
    same_in_the_engine: Callable[[], Inputs]


class Breakage(NamedTuple):
    of: str
    edits: list[Edit]
    fails: str


def edited(content, edits):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for edit in edits:
        sheet = book[edit.sheet]
        header = sheet[int(sheet.sheet_view.pane.ySplit)]
        column = next(c.column for c in header if c.value.startswith(edit.header))
        first_cells = iter(sheet["A"])
        for label in edit.labels.split(" > "):
            row = next(cell.row for cell in first_cells if cell.value == label)
        cell = sheet.cell(row, column)
        assert cell.protection.locked == edit.over_a_formula, f"{edit} is not what it claims"
        cell.value = edit.value
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def in_2023(scenario, *overrides, exact=False):
    return partial(bundled, "caiso-2023", scenario, overrides, exact)


def shares(line, over_a_formula=False, **by_header):
    return [
        Edit("Lines", line, header.replace("_", " "), share, over_a_formula)
        for header, share in by_header.items()
    ]


def setting(labels, value):
    return Edit("Settings", labels, "Value", value)


GROUP, INDIRECT = "Shares taken from a group", "Shares of indirect cost"
CHANGES = {
    "amounts": Change(
        YEAR_2024,
        [Edit("Lines", "360", "Amount", 40000), Edit("Lines", "interest", "Amount", -1234.567)],
        in_2023("2024", "lines.360.amount=40000", "lines.interest.amount=-1234.567"),
    ),
    "blank-shares-of-a-leader": Change(
        LATER,
        [
            *shares("370", Reliability=0.6, CRR=0.1, Market=0.2, Indirect=0.1),
            Edit("Lines", "370", "Day-Ahead", 1),
        ],
        in_2023(
            "2025-2026",
            *("lines.370.shares.rc=60%", "lines.370.shares.crr_services=10%"),
            *("lines.370.shares.market_services=20%", "lines.370.shares.indirect=10%"),
            "lines.370.split.day_ahead_market=100%",
        ),
    ),
    "split-of-a-leader": Change(
        LATER,
        [Edit("Lines", "412", "Real-Time Dispatch", 0.35), *shares("412", Balancing=0.65)],
        in_2023(
            "2025-2026",
            "lines.412.split.real_time_dispatch=35%",
            "lines.412.split.balancing_authority=65%",
        ),
    ),
    "typed-over-a-follower": Change(
        YEAR_2024,
        shares("rc_tools", over_a_formula=True, Reliability=0.25, CRR=0.75),
        in_2023(
            "2024",
            "lines.rc_tools.shares_from=null",
            *("lines.rc_tools.shares.rc=25%", "lines.rc_tools.shares.crr_services=75%"),
        ),
    ),
    "volumes": Change(
        LATER,
        [
            Edit("Volumes", "System Operations > Volume", "Volume", 400e6),
            Edit("Volumes", "EDAM volume", "Volume", -5e6),
            Edit(
                "Volumes",
                "Balancing Authority Services > Own volume, if not the category's",
                "Volume",
                123e6,
            ),
        ],
        in_2023(
            "2025-2026",
            "categories.system_operations.volume=400000000",
            "categories.market_services.adjustments.edam.volume=-5000000",
            "categories.system_operations.parts.balancing_authority.volume=123000000",
        ),
    ),
    "fees-and-rights": Change(
        YEAR_2024,
        [
            Edit("Fees", "Bid segment fee", "Rate", 0.0075),
            Edit("Fees", "Inter-SC trade fee", "Real-Time Market", 0.4),
            Edit("Fees", "Inter-SC trade fee", "Day-Ahead", 0.6),
            Edit("Derived fee", "Holders' demand", "Value", 9e6),
            Edit("Derived fee", "Grandfathered flows", "Value", 80e6),
        ],
        in_2023(
            "2024",
            "fees.bid_segment.rate=0.0075",
            "fees.inter_sc_trade.split.real_time_market=40%",
            "fees.inter_sc_trade.split.day_ahead_market=60%",
            *("tor.demand=9000000", "tor.grandfathered=80000000"),
        ),
    ),
    "steps-and-remainders": Change(
        YEAR_2024,
        [
            setting(f"{GROUP}: step", 0.05),
            setting(f"{GROUP} > Remainder to System Operations", None),
            setting(f"{INDIRECT}: step", 0.02),
            setting(f"{INDIRECT} > Remainder to CRR Services", 0),
            setting(f"{INDIRECT} > Remainder to Market Services", 1),
            setting("Share of volume: step", None),
            setting("Rate: step", 0.001),
        ],
        in_2023(
            "2024",
            *("rounding.group_shares.to=5%", "rounding.group_shares.remainder=null"),
            "rounding.indirect_shares.to=2%",
            "rounding.indirect_shares.remainder=market_services",
            *("rounding.tor_volume_share=null", "rounding.tor_rate=0.001"),
        ),
    ),
    "exact-on": Change(LATER, [setting("Exact", 1)], in_2023("2025-2026", exact=True)),
    "exact-off": Change("caiso-2023-2024-exact", [setting("Exact", 0)], in_2023("2024")),
    "followed-groups-of-2015": Change(
        YEAR_2015,
        [Edit("Lines", "203", "Amount", 30000), Edit("Volumes", "Volume", "Volume", 5e8)],
        partial(
            bundled,
            "caiso-2015",
            overrides=["lines.203.amount=30000", "categories.market_services.volume=500000000"],
        ),
    ),
    "into-a-tie": Change(
        "half",
        [
            *(Edit("Lines", key, "Amount", 0.7) for key in ("wells", "pipes", "reading")),
            setting("Remainder to Meters", None),
        ],
        partial(water, ("0.7", "0.7", "0.7")),
    ),
    "hours-and-budget": Change(
        "timecards",
        [Edit("Timecards", "360", "Hours", 14), Edit("Cost centres", "360", "Budget", 1500)],
        partial(timecards, hours="14", budget="1500"),
    ),
}
_LINES_ADD_UP = "Every line's shares and splits add to 100%"
BREAKAGES = {
    "shares-over": Breakage(YEAR_2024, shares("360", Indirect=0.01), _LINES_ADD_UP),
    "split-short": Breakage(YEAR_2024, shares("360", Balancing=0.1), _LINES_ADD_UP),
    "text-for-an-amount": Breakage(
        YEAR_2024,
        [Edit("Lines", "360", "Amount", "n/a")],
        "Every dollar of the budget is allocated",
    ),
    "formula-typed-over": Breakage(
        YEAR_2024,
        [Edit("Rates", "CRR Services", "Rate", 0.0105, over_a_formula=True)],
        "Rates × volumes and the fees recover the budget, with RC funding",
    ),
    "several-mistakes": Breakage(
        YEAR_2024,
        [
            Edit("Fees", "Bid segment fee", "Day-Ahead", 0.6),
            Edit("Volumes", "CRR Services > Volume", "Volume", "many"),
            *(setting(f"{rule}: step", 0.03) for rule in (GROUP, INDIRECT)),
            *(setting(f"{rule} > Remainder to Market Services", 1) for rule in (GROUP, INDIRECT)),
        ],
        "Every fee's split adds to 100%",
    ),
    "budget-without-hours": Breakage(
        "timecards",
        [Edit("Cost centres", "idle", "Budget", 10)],
        "The timecards share out every cost centre's budget",
    ),
    "text-for-hours": Breakage(
        "timecards", [Edit("Timecards", "360", "Hours", "n/a")], "All hours are numbers"
    ),
}


def test_an_edit_finds_its_cell_and_never_a_formula_by_mistake():
    content = workpapers(compute(water()), "base")
    book = openpyxl.load_workbook(io.BytesIO(edited(content, shares("pipes", Meters=0.25))))
    row = next(row for row in book["Lines"].values if row[0] == "pipes")
    assert row[2:7] == (4, None, 1, 0.25, None)
    with pytest.raises(AssertionError, match="not what it claims"):
        edited(content, [Edit("Rates", "Supply", "Rate", 1)])
