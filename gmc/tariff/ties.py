"""What `gmc check` tests in a rate year, and what a run warns of."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid import BASES, GridManagement
from gmc.tariff.disbursement import net_bills
from gmc.tariff.engine import AccessResult, GridResult, Year
from gmc.tariff.money import CENT, cents
from gmc.tariff.wheeling import wheeling_billed

_BASIS_NAMES = {"market": "market volume", "flows": "flows", "crrs": "CRR volume"}


class Tie(NamedTuple):
    """`found` must equal `expected` within `tolerance`; or, for a limit, not exceed it."""

    what: str
    found: Decimal
    expected: Decimal
    tolerance: Decimal = ZERO
    is_limit: bool = False

    @property
    def holds(self) -> bool:
        excess = self.found - self.expected
        return (excess if self.is_limit else abs(excess)) <= self.tolerance


def ties(year: Year) -> list[Tie]:
    found: list[Tie] = []
    if year.grid and year.inputs.gmc:
        found += _grid_ties(year, year.inputs.gmc, year.grid)
    if year.access:
        found += _access_ties(year, year.access)
    if year.export:
        shared = year.export.billed + year.export.not_exported
        found.append(Tie("Export fees and the rest, against the costs", shared, year.export.costs))
    if year.rc:
        rate = year.rc.rate
        what = "Known RC minimum charges, within the funding requirement"
        found.append(Tie(what, rate.known_minimums, rate.funding_requirement, is_limit=True))
        what = "RC rate and known minimums, against the funding requirement"
        recovered = cents(rate.rate * rate.volume) + rate.known_minimums
        found.append(Tie(what, recovered, rate.funding_requirement, rounding(year, rate.volume)))
    return found


def rounding(year: Year, volume: Decimal) -> Decimal:
    """The most that rounding a rate can move what it collects."""
    return cents((year.inputs.rate_step or ZERO) / 2 * volume) + CENT


def _grid_ties(year: Year, schedule: GridManagement, grid: GridResult) -> Iterator[Tie]:
    inputs, ledger, needed = year.inputs, grid.ledger, grid.requirement.total
    if schedule.control_total is not None:
        what = "Trial balance, against its control total"
        yield Tie(what, ledger.total, cents(schedule.control_total))
    unexplained = total(abs(x) for k, x in ledger.outside.items() if not inputs.accounts[k].reason)
    yield Tie("Accounts outside Part C with no reason given", unexplained, ZERO)
    if schedule.cap:
        yield Tie("Revenue requirement, within its cap", needed, schedule.cap, is_limit=True)
    allocated = total(rate.total for rate in grid.rates.values())
    yield Tie("Charges, against the revenue requirement", allocated, needed)
    for key, rate in grid.rates.items():
        name, room = schedule.charges[key].name, rounding(year, rate.volume)
        yield Tie(f"{name}: fees, within its requirement", rate.fees, rate.total, is_limit=True)
        yield Tie(f"{name}: collections, against its requirement", rate.collected, rate.total, room)
    bills = [bill for key, bill in grid.bills.items() if not inputs.customers[key].weim]
    for basis in BASES:
        if billed := total(bill.volumes[basis] for bill in bills):
            forecast = max(
                r.volume for k, r in grid.rates.items() if schedule.charges[k].basis == basis
            )
            what = f"Customers’ {_BASIS_NAMES[basis]}, within the forecast (MWh)"
            yield Tie(what, cents(billed), cents(forecast), is_limit=True)


def _access_ties(year: Year, access: AccessResult) -> Iterator[Tie]:
    for key, owner in year.inputs.owners.items():
        if owner.filed_requirement is not None:
            what = f"{owner.name}: regional and local, against its filing"
            yield Tie(what, access.requirements[key].dollars.total, cents(owner.filed_requirement))
    if access.months:
        # Absolute values, so that two months cannot cancel out.
        left = total(
            abs(total(bill.net for bill in net_bills(year.inputs, [month]).values()))
            for month in access.months.values()
        )
        yield Tie("Access charges left undisbursed in any month", left, ZERO)
    if access.wheeling:
        paid = total(
            total([*month.regional_disbursed.values(), *month.local_disbursed.values()])
            for month in access.wheeling.values()
        )
        yield Tie("Wheeling disbursed, against billed", paid, wheeling_billed(access.wheeling))


def doubts(year: Year) -> Iterator[Flaw]:
    """Results that follow from the inputs, but that nobody is likely to have meant."""
    if year.grid:
        yield from _account_doubts(year, year.grid)
        yield from _rate_doubts(year, year.grid)
    if year.rc and year.rc.rate.rate < 0:
        message = "the known minimum charges exceed the funding, so the rate is negative."
        yield Flaw(("rc",), message, "Check the share and the minimum.")


def _account_doubts(year: Year, grid: GridResult) -> Iterator[Flaw]:
    for key, amount in grid.ledger.outside.items():
        if not year.inputs.accounts[key].reason:
            message = (
                f"account {key} is outside the ranges of Schedule 1, Part C, "
                f"so its {amount:,.2f} is not in the requirement."
            )
            yield Flaw(("accounts", key), message, "Correct the number, or give a 'reason'.")
    for kind, accounts in grid.ledger.counted.items():
        for key in (key for key, amount in accounts.items() if kind.is_revenue and amount > 0):
            message = f"account {key} is revenue, but it is positive and raises the requirement."
            yield Flaw(("accounts", key, "amount"), message, "Write a credit with a minus sign.")


def _rate_doubts(year: Year, grid: GridResult) -> Iterator[Flaw]:
    if grid.requirement.is_over_cap:
        message = f"the requirement of ${grid.requirement.total:,.2f} is above the cap."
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
        message = f"the study bills {' and '.join(parts)} separately; their shares are added here."
        yield Flaw(("gmc", "charges", key), message, "To keep them apart, list each as a charge.")
