"""What a run warns of: inputs that contradict each other, and results that nobody would mean."""

from collections.abc import Iterator

from gmc.costing.rounding import total
from gmc.formats import dollars, number
from gmc.problems import Flaw
from gmc.study.rate_year.grid import GridManagement
from gmc.tariff.engine import AccessResult, GridResult, Year
from gmc.tariff.ledger_doubts import ledger_doubts
from gmc.tariff.ties import ties


def doubts(year: Year) -> Iterator[Flaw]:
    for tie in (tie for tie in ties(year) if tie.path and not tie.holds):
        message = (
            f"a check fails. {tie.what}: {number(tie.found, 2)} and {number(tie.expected, 2)} "
            f"are {number(abs(tie.found - tie.expected), 2)} apart."
        )
        yield Flaw(tie.path, message, "Correct the table's rows, or the total that is stated here.")
    if year.grid and (schedule := year.inputs.gmc):
        yield from ledger_doubts(year.inputs, schedule, year.grid, year.percentages.weim)
        yield from _rate_doubts(year, year.grid)
        yield from _fee_doubts(year, schedule)
    if year.access:
        yield from _access_doubts(year.access)
    if year.forecast and year.forecast.energy < (
        listed := total(resource.energy for resource in year.inputs.resources.values())
    ):
        message = f"this is less than the {number(listed)} MWh of the listed resources."
        yield Flaw(("intermittent", "projected_energy"), message, "Correct it, or remove it.")
    if year.rc and year.rc.rate.rate < 0:
        message = "the known minimum charges exceed the funding, so the rate is negative."
        yield Flaw(("rc",), message, "Check the share and the minimum.")


def _rate_doubts(year: Year, grid: GridResult) -> Iterator[Flaw]:
    if grid.requirement.is_over_cap:
        message = f"the requirement of {dollars(grid.requirement.total, 2)} is above the cap."
        fix = "Lower it, or file for a higher cap. The rates here recover all of it."
        yield Flaw(("gmc", "cap"), message, fix)
    for key in (key for key, rate in grid.rates.items() if rate.net < 0):
        message = "its fees exceed its share of the requirement, so its rate is negative."
        yield Flaw(("gmc", "charges", key), message, "Check the fees' rates and volumes.")
    for one in (one for one in grid.adjustments if one.is_made and one.rate < 0):
        message = "more than the requirement is already collected, so the new rate is negative."
        path = ("gmc", "reviews", one.review, "charges", one.charge)
        yield Flaw(path, message, "Check the volumes.")
    for key, parts in year.percentages.merged.items():
        message = (
            f"the study ({year.percentages.study}) bills {' and '.join(parts)} separately; "
            "their shares are added here."
        )
        fix = "To keep them apart, list each as a charge, as docs/tariff.md shows."
        yield Flaw(("gmc", "charges", key), message, fix)


def _fee_doubts(year: Year, schedule: GridManagement) -> Iterator[Flaw]:
    for key, fee in schedule.fees.items():
        units = total(c.fees[key] for c in year.inputs.customers.values() if key in c.fees)
        if units > fee.volume:
            message = f"this is less than the {number(units)} units of the listed customers."
            yield Flaw(("gmc", "fees", key, "volume"), message, "Give the units of all customers.")


def _access_doubts(access: AccessResult) -> Iterator[Flaw]:
    for period in access.periods:
        if period.rate < 0:
            message = f"from {period.first_day}, the regional rate is negative."
            yield Flaw(("owner_costs",), message, "Check the balancing items and the true-ups.")
