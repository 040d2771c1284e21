"""What an analyst might type into the workpapers: good changes, and mistakes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest
from test_workbook_studies import bundled, district, driven, timecards, water, with_refunds, written
from workbook_files import Edit, Saved

import gmc

YEAR_2024, LATER, YEAR_2015 = (
    f"caiso-{name}-rounded" for name in ("2023-2024", "2023-2025-2026", "2015-2015")
)
RATE_YEAR = "example-rate-year-base-rounded"


class Change(NamedTuple):
    """`same_in_the_engine` gives a study's inputs, or a `Study` of one scenario."""

    of: str
    edits: list[Edit]
    same_in_the_engine: Callable[[], object]


class Breakage(NamedTuple):
    of: str
    edits: list[Edit]
    fails: str


def in_2023(scenario, *overrides, exact=False):
    return partial(bundled, "caiso-2023", scenario, overrides=overrides, exact=exact)


def in_the_rate_year(*overrides):
    return partial(gmc.load, "example-rate-year", overrides=overrides)


def shares(line, over_a_formula=False, **by_header):
    return [
        Edit("Lines", line, header.replace("_", " "), share, over_a_formula)
        for header, share in by_header.items()
    ]


def setting(labels, value):
    return Edit("Settings", labels, "Value", value)


GROUP, INDIRECT = "Shares taken from a group", "Shares of indirect cost"
_EDITS = {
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
            Edit("Volumes", "System Operations: volume", "Volume", 400e6),
            Edit("Volumes", "Market Services: EDAM volume", "Volume", -5e6),
            Edit(
                "Volumes",
                "Balancing Authority Services: own volume, if not the category's",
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
            Edit("Derived fee", "Demand", "Value", 9e6),
            Edit("Derived fee", "Grandfathered contracts", "Value", 80e6),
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
        [
            Edit("Lines", "203", "Amount", 30000),
            Edit("Volumes", "Market Services: volume", "Volume", 5e8),
        ],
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
        [
            *(Edit("Timecards", "360", "Hours", 14), Edit("Cost centres", "360", "Budget", 1500)),
            *(Edit("Lines", "<400", "Amount", 77, True), Edit("Lines", "unbooked", "Amount", 12)),
        ],
        partial(timecards, hours="14", budget="1500", amounts={"<400": "77", "unbooked": "12"}),
    ),
    "a-quantity": Change("driven", [Edit("Drivers", "peak", "Mains", 100)], partial(driven, "100")),
    "ledger-dollars-periods-and-customers": Change(
        "district",
        [
            Edit("Ledger", "10-5200", "Amount", 410_000),
            setting("Control total ($\N{NO-BREAK SPACE}thousands)", 2245),
            Edit("Lines", "561.1", "Amount", 333, over_a_formula=True),
            Edit("Lines", "plant", "Or its dollars > Supply", 350),
            Edit("Volumes", "Meters: billing periods in a year", "Volume", 6),
            Edit("Customers", "farms", "Supply", 2500),
            Edit("Other rates", "Last study, Supply: rate", "Rate", 210),
            setting("Posted rates: step", 0.05),
        ],
        partial(
            district,
            {"ledger/accounts/10-5200/amount": "410000", "control_total": "2245"}
            | {"lines/561.1/amount": "333", "lines/plant/dollars/supply": "350"}
            | {"categories/meters/periods": "6", "customers/farms/volumes/supply": "2500"}
            | {"prior/categories/supply/rate": "210", "rounding/rates": "0.05"},
        ),
    ),
    "a-refund-and-a-connection": Change(
        "refunds",
        [
            setting("Step of the study’s percentages", 0.005),
            Edit("Refunds", "shared", "Amount", 123_456.78),
            Edit("Refunds", "listed", "District F", 7000),
            Edit("Distributors", "district_f", "February", 250_000),
        ],
        partial(
            with_refunds,
            *("access.refunds.shared.amount=123456.78", "access.refunds.listed.to.district_f=7000"),
            *("distributors.district_f.load.feb=250000", "rounding.percentages=0.5%"),
        ),
    ),
    "units-ramp-and-cap": Change(
        YEAR_2024,
        [
            setting("Dollars per unit", 1_000_000),
            Edit("EDAM inputs", "Yearly growth", "Value", -0.02),
            Edit("EDAM inputs", "Load billed in year 2", "Value", 0),
            Edit("EDAM inputs", "Other entity > Load (MWh)", "Value", 9e7),
            Edit("Cap", "2025", "Operations", 270000),
        ],
        in_2023(
            "2024",
            *("units=millions", "edam.growth=-2%", "edam.ramp.2=0%"),
            *("edam.entities.other_entity.load=90000000", "cap.years.2025.operations=270000"),
        ),
    ),
    "schedule-1": Change(
        RATE_YEAR,
        [
            Edit("Trial balance", "560", "Amount", 15_200_000.005),
            Edit("Trial balance", "419", "Excluded", -250_000),
            Edit("Trial balance", "Control", "Amount", 217_900_000.01),
            Edit("Debt", "bonds", "Interest", 3_100_000.5),
            Edit("Rates", "market_services", "Share", 0.45),
            Edit("Rates", "crr_services", "Share", 0.06),
            Edit("Requirement", "RC funding share", "Value", 0.09),
            Edit("Customers", "generator_b", "CRR volume", 1_234_550),
            Edit("Customers", "generator_b", "TOR", 77),
            Edit("Contracts", "c2", "Flows", 1_500_001),
            setting("Step of a posted rate", 0.0005),
        ],
        in_the_rate_year(
            *("accounts.560.amount=15200000.005", "accounts.419.excluded=-250000"),
            *("gmc.control_total=217900000.01", "gmc.debt.bonds.interest=3100000.5"),
            *("gmc.charges.market_services.share=45%", "gmc.charges.crr_services.share=6%"),
            *("gmc.charges.system_operations.share=49%", "rc.share=9%"),
            *("customers.generator_b.crrs=1234550", "customers.generator_b.fees.tor=77"),
            *("contracts.c2.flows=1500001", "rounding.rates=0.0005"),
        ),
    ),
    "a-review-is-triggered": Change(
        RATE_YEAR,
        [
            Edit("Reviews", "Market Services", "Remaining", 300e6),
            setting("Threshold for an adjustment, in dollars", 0),
        ],
        in_the_rate_year(
            "gmc.reviews.march.charges.market_services.remaining=300000000", "gmc.trigger.amount=0"
        ),
    ),
    "schedule-3": Change(
        RATE_YEAR,
        [
            Edit("Owner costs", "a2", "Voltage", 230),
            Edit("Points", "north", "Voltage", 115),
            Edit("Revisions", "rate_case", "Change in gross load", 1_000_003),
            Edit("Distributors", "district_f", "April", 314_150),
            Edit("Wheeling", "marketer_g_north", "July", 55_555),
        ],
        in_the_rate_year(
            *("owner_costs.a2.kv=230", "access.points.north.kv=115"),
            "access.revisions.rate_case.gross_load=1000003",
            *(
                "distributors.district_f.load.apr=314150",
                "wheeling.marketer_g_north.energy.jul=55555",
            ),
        ),
    ),
    "schedules-4-6-and-7": Change(
        RATE_YEAR,
        [
            Edit("Resources", "wind_5", "Size", 12),
            Edit("Resources", "solar_3", "Export share", 0.37),
            Edit("Intermittent", "Cap on the forecast fee", "Value", 0.05),
            Edit("Capacity", "unit_1_jul", "Availability", 0.57),
            Edit("Capacity", "unit_1_aug", "Availability", 0.4),
            Edit("RC customers", "authority_j", "Volume", 0),
        ],
        in_the_rate_year(
            *("resources.wind_5.mw=12", "resources.solar_3.export_share=37%"),
            *("intermittent.fee_cap=0.05", "designations.unit_1_jul.availability=57%"),
            *("designations.unit_1_aug.availability=40%", "rc_customers.authority_j.volume=0"),
        ),
    ),
}


def together(*names):
    """Each case takes LibreOffice some time, so edits that do not meet share one."""
    changes = [_EDITS.pop(name) for name in names]
    edits = [edit for change in changes for edit in change.edits]
    engines = [change.same_in_the_engine for change in changes]
    overrides = [override for engine in engines for override in engine.keywords["overrides"]]
    return {" ".join(names): Change(changes[0].of, edits, partial(engines[0], overrides=overrides))}


CHANGES = {
    **together("blank-shares-of-a-leader", "split-of-a-leader", "volumes"),
    **together("typed-over-a-follower", "fees-and-rights", "units-ramp-and-cap"),
    **together("schedule-1", "schedule-3"),
    **together("a-review-is-triggered", "schedules-4-6-and-7"),
    **_EDITS,
}
_LINES_ADD_UP = "Every line's shares and splits add to 100%"
BREAKAGES = {
    "shares-over-and-split-short": Breakage(
        YEAR_2024, [*shares("360", Indirect=0.01), *shares("412", Balancing=0.01)], _LINES_ADD_UP
    ),
    "text-for-an-amount": Breakage(
        YEAR_2024,
        [
            *(Edit("Lines", key, "Amount", "n/a") for key in ("360", "bonds")),
            Edit("EDAM inputs", "Volume of the host (MWh)", "Value", "n/a"),
        ],
        "Every dollar of the budget is allocated",
    ),
    "formula-typed-over": Breakage(
        YEAR_2024,
        [Edit("Rates", "CRR Services", "Rate", 0.0105, over_a_formula=True)],
        "Rates times volumes, plus fees, against the revenue requirement",
    ),
    "several-mistakes": Breakage(
        YEAR_2024,
        [
            Edit("Fees", "Bid segment fee", "Day-Ahead", 0.6),
            Edit("Volumes", "CRR Services: volume", "Volume", "many"),
            *(setting(f"{rule}: step", 0.03) for rule in (GROUP, INDIRECT)),
            *(setting(f"{rule} > Remainder to Market Services", 1) for rule in (GROUP, INDIRECT)),
        ],
        "Every fee's split adds to 100%",
    ),
    "budget-without-hours": Breakage(
        "timecards",
        [Edit("Cost centres", "idle", "Budget", 10)],
        "The activities’ costs, against the cost centers’ budgets",
    ),
    "text-for-a-quantity": Breakage(
        "driven",
        [
            Edit("Drivers", "peak", "Mains", "many"),
            Edit("Volumes", "Supply: volume", "Volume", "more"),
        ],
        "All quantities are numbers",
    ),
    "a-credit-made-positive": Breakage(
        RATE_YEAR, [Edit("Owner costs", "a7", "Amount", 1)], "Every edit keeps to the Conditions"
    ),
    "text-for-hours": Breakage(
        "timecards",
        [Edit("Timecards", "360", "Hours", "n/a"), Edit("Timecards", "0360", "Hours", -1)],
        "All hours are numbers",
    ),
}


def test_an_edit_finds_its_cell_and_never_a_formula_by_mistake():
    saved = Saved(written(water))
    lines = Saved(saved.edited(shares("pipes", Meters=0.25))).table("Lines")
    assert next(row for row in lines if row[0] == "pipes")[2:7] == [4, "", 1, 0.25, ""]
    with pytest.raises(AssertionError, match="not what it claims"):
        saved.edited([Edit("Rates", "Supply", "Rate", 1)])
