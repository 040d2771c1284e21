"""Runs the rules of every schedule that a rate year has, in order. Start reading at `compute`."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

from gmc.costing.bills import Bill
from gmc.costing.ties import Tie
from gmc.study.rate_year.access_schema import Access
from gmc.study.rate_year.grid_schema import GridManagement
from gmc.study.rate_year.year_schema import RateYear, Reliability
from gmc.tariff import (
    disbursement,
    grid_rates,
    grid_requirement,
    intermittent,
    owner_costs,
    reliability,
)
from gmc.tariff.access_rates import Period, access_periods
from gmc.tariff.availability import CapacityPayment, pay_capacity
from gmc.tariff.cents_and_days import or_default
from gmc.tariff.grid_bills import bill_customers, bill_ties
from gmc.tariff.grid_rates import Exemption, RateAdjustment, exempt_contracts, review_rates
from gmc.tariff.percentages import Percentages, completed
from gmc.tariff.wheeling import WheelingMonth, settle_wheeling, wheeling_ties

# A caller's own decimal settings must not change a result.
ARITHMETIC = Context(prec=50)


class GridResult(NamedTuple):
    """The results of Schedule 1, the Grid Management Charge."""

    ledger: grid_requirement.TrialBalance
    requirement: grid_requirement.Requirement
    exemptions: Mapping[str, Exemption]
    determinants: Mapping[str, Decimal]
    rates: Mapping[str, grid_rates.Rate]
    adjustments: Sequence[RateAdjustment]
    bills: Mapping[str, Bill]
    debts: Mapping[str, grid_requirement.DebtCost]
    reserve: grid_requirement.ReserveAdjustment


class AccessResult(NamedTuple):
    """The results of Schedule 3, the access and wheeling charges."""

    requirements: Mapping[str, owner_costs.OwnerRequirement]
    periods: Sequence[Period]
    months: Mapping[str, disbursement.AccessMonth]
    wheeling: Mapping[str, WheelingMonth]
    true_ups: Mapping[str, owner_costs.TrueUpResult]


class RcResult(NamedTuple):
    """The results of Schedule 7, the reliability coordinator's charge."""

    share: Decimal
    rate: reliability.RcRate
    billing: reliability.RcBilling


class Year(NamedTuple):
    """A rate year's results. A schedule that it does not have is None."""

    inputs: RateYear
    percentages: Percentages
    grid: GridResult | None
    access: AccessResult | None
    forecast: intermittent.ForecastFee | None
    export: intermittent.ExportFee | None
    capacity: Mapping[str, CapacityPayment]
    rc: RcResult | None

    def ties(self, section: str | None = None) -> list[Tie]:
        """The tie-outs that a section of the paper shows, such as "rates"; by default, all."""
        with localcontext(ARITHMETIC):
            return [tie for key, own in _ties(self) if section in (None, key) for tie in own]


def compute(inputs: RateYear, percentages: Percentages) -> Year:
    """Every schedule's results. `Year.inputs` also has the fee rates and cap that a study gave."""
    inputs = completed(inputs, percentages)
    with localcontext(ARITHMETIC):
        grid = _grid(inputs, inputs.gmc, percentages) if inputs.gmc else None
        fees = inputs.intermittent
        return Year(
            inputs=inputs,
            percentages=percentages,
            grid=grid,
            access=_access(inputs, inputs.access) if inputs.access else None,
            forecast=intermittent.forecast_fee(inputs, fees) if fees else None,
            export=intermittent.export_fee(inputs, fees) if fees else None,
            capacity=pay_capacity(inputs),
            rc=_rc(inputs, inputs.rc, or_default(percentages.rc), grid) if inputs.rc else None,
        )


def overall_requirement(schedule: Reliability, grid: GridResult | None) -> Decimal:
    """The requirement that Schedule 7 takes its percentage of: Schedule 1's, or as stated."""
    return grid.requirement.overall if grid else or_default(schedule.overall_requirement)


def _grid(inputs: RateYear, schedule: GridManagement, percentages: Percentages) -> GridResult:
    ledger, debts = grid_requirement.sort_accounts(inputs), grid_requirement.finance(schedule)
    reserve = grid_requirement.adjust_reserve(schedule, ledger)
    needed = grid_requirement.build_requirement(schedule, ledger, debts, reserve, percentages.rc)
    exemptions = exempt_contracts(inputs)
    determinants = grid_rates.billing_determinants(schedule, exemptions)
    step = inputs.rate_step
    posted = grid_rates.set_rates(schedule, needed.total, percentages, determinants, step)
    adjustments = review_rates(schedule, posted, step)
    bills = bill_customers(inputs, posted, exemptions)
    return GridResult(
        ledger, needed, exemptions, determinants, posted, adjustments, bills, debts, reserve
    )


def _access(inputs: RateYear, schedule: Access) -> AccessResult:
    true_ups = owner_costs.true_up_owners(schedule)
    requirements = owner_costs.split_requirements(inputs, schedule, true_ups)
    periods = access_periods(inputs, schedule, requirements)
    months = disbursement.settle_access(inputs, periods)
    wheeling = settle_wheeling(inputs, schedule, periods)
    return AccessResult(requirements, periods, months, wheeling, true_ups)


def _rc(
    inputs: RateYear, schedule: Reliability, share: Decimal, grid: GridResult | None
) -> RcResult:
    funding = reliability.rc_funding(overall_requirement(schedule, grid), share)
    volumes = reliability.rc_volumes(inputs)
    rate = reliability.set_rc_rate(inputs, schedule, funding, volumes)
    return RcResult(share, rate, reliability.bill_rc(inputs, schedule, rate, volumes))


def _ties(year: Year) -> Iterator[tuple[str, Iterator[Tie]]]:
    """Each section's tie-outs, as a generator, so that only those asked for do any work."""
    inputs, step = year.inputs, year.inputs.rate_step
    if (grid := year.grid) and (schedule := inputs.gmc):
        ledger, needed = grid.ledger, grid.requirement
        yield "requirement", grid_requirement.requirement_ties(inputs, schedule, ledger, needed)
        yield "rates", grid_rates.rate_ties(schedule, grid.rates, needed.total, step)
        yield "adjustment", grid_rates.adjustment_ties(schedule, grid.rates, grid.adjustments, step)
        yield "bills", bill_ties(inputs, schedule, grid.rates, grid.bills)
    if access := year.access:
        yield "split", owner_costs.split_ties(inputs, access.true_ups, access.requirements)
        yield "access", disbursement.access_ties(inputs, access.months)
        yield "wheeling", wheeling_ties(access.wheeling)
    if year.forecast:
        yield "intermittent", intermittent.intermittent_ties(inputs, year.forecast, year.export)
    if year.rc:
        yield "rc", reliability.rc_ties(inputs, year.rc.rate)
