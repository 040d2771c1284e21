"""What a run warns of: inputs that contradict each other, and results that nobody would mean."""

from collections.abc import Iterator

from gmc.formats import dollars, number
from gmc.graph import doubt, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid import GridManagement
from gmc.tariff.engine import GridResult, Year
from gmc.tariff.ledger_doubts import ledger_doubts
from gmc.tariff.ties import ties

_RESTATE = "Correct the table's rows, or the total that is stated here."


def doubts(year: Year) -> Iterator[Flaw]:
    if year.grid and year.inputs.gmc:
        yield from ledger_doubts(year.inputs, year.inputs.gmc, year.grid, year.percentages.weim)
    yield from result_doubts(year)


def result_doubts(year: Year) -> Iterator[Flaw]:
    """Those that a graph can follow through an edit."""
    for tie in (tie for tie in ties(year) if tie.path):
        fails = f"a check fails. {tie.what}"
        message = (
            f"{fails}: {number(tie.found, 2)} and {number(tie.expected, 2)} "
            f"are {number(abs(tie.found - tie.expected), 2)} apart."
        )
        yield from doubt(tie.holds == 0, Flaw(tie.path, message, _RESTATE), f"{fails}.")
    if year.grid and year.inputs.gmc:
        yield from _rate_doubts(year, year.grid)
        yield from _fee_doubts(year, year.inputs.gmc)
    for period in year.access.periods if year.access else ():
        message = f"from {period.first_day}, the regional rate is negative."
        fix = "Check the balancing items and the true-ups."
        yield from doubt(period.rate < 0, Flaw(("owner_costs",), message, fix))
    if year.forecast:
        listed = total(resource.energy for resource in year.inputs.resources.values())
        message = "this is less than the {}MWh of the listed resources."
        path = ("intermittent", "projected_energy")
        flaw = Flaw(path, message.format(f"{number(listed)} "), _RESTATE)
        yield from doubt(year.forecast.energy < listed, flaw, message.format(""))
    if year.rc:
        message = "the known minimum charges exceed the funding, so the rate is negative."
        flaw = Flaw(("rc",), message, "Check the share and the minimum.")
        yield from doubt(year.rc.rate.rate < 0, flaw)


def _rate_doubts(year: Year, grid: GridResult) -> Iterator[Flaw]:
    message = f"the requirement of {dollars(grid.requirement.total, 2)} is above the cap."
    fix = "Lower it, or file for a higher cap. The rates here recover all of it."
    flaw = Flaw(("gmc", "cap"), message, fix)
    yield from doubt(grid.requirement.is_over_cap, flaw, "the requirement is above the cap.")
    for key, rate in grid.rates.items():
        message = "its fees exceed its share of the requirement, so its rate is negative."
        flaw = Flaw(("gmc", "charges", key), message, "Check the fees' rates and volumes.")
        yield from doubt(rate.net < 0, flaw)
    for one in grid.adjustments:
        message = "more than the requirement is already collected, so the new rate is negative."
        path = ("gmc", "reviews", one.review, "charges", one.charge)
        yield from doubt(one.is_made & (one.rate < 0), Flaw(path, message, "Check the volumes."))
    for key, parts in year.percentages.merged.items():
        message = (
            f"the study ({year.percentages.study}) bills {' and '.join(parts)} separately; "
            "their shares are added here."
        )
        fix = "To keep them apart, list each as a charge, as docs/tariff.md shows."
        yield Flaw(("gmc", "charges", key), message, fix)


def _fee_doubts(year: Year, schedule: GridManagement) -> Iterator[Flaw]:
    message = "this is less than the {}units of the listed customers."
    for key, fee in schedule.fees.items():
        units = total(c.fees[key] for c in year.inputs.customers.values() if key in c.fees)
        flaw = Flaw(("gmc", "fees", key, "volume"), message.format(f"{number(units)} "), _RESTATE)
        yield from doubt(units > fee.volume, flaw, message.format(""))
