"""Charges on energy that leaves or crosses the grid, and who gets them: Schedule 3, section 14."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.figure_labels import step_label
from gmc.costing.rounding import cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, choose, matters, ratio, require, round_to, total
from gmc.problems import Flaw
from gmc.study.fields import MONTHS
from gmc.study.rate_year.access_schema import SPONSOR, Access
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_rates import Period, month_of
from gmc.tariff.cents_and_days import added, apportion
from gmc.tariff.owner_costs import Split


class WheelingMonth(NamedTuple):
    """One month's wheeling charges, and their payment to the owners.

    `rates` is by point, `charges` and their split `billed` by row, and the others by owner.
    `claims` share the regional revenue, and `local_weights`, by point, the local revenue.
    """

    rates: Mapping[str, Split]
    billed: Mapping[str, Split]
    regional_disbursed: Mapping[str, Decimal]
    local_disbursed: Mapping[str, Decimal]
    charges: Mapping[str, Decimal]
    period: Period
    claims: Mapping[str, Decimal]
    local_weights: Mapping[str, Mapping[str, Decimal]]


def wheeling_rates(inputs: RateYear, schedule: Access, period: Period) -> dict[str, Split]:
    """The rate at each scheduling point, as a regional and a local part (section 14.4).

        local part = the sum of (an owner's local rate × its capability) ÷ all capability there

    Appendix F only cites the section that sets the rates. We take every point to charge the
    regional rate, and one below the regional voltage to add its owners' local rates.
    """
    rates = {}
    for key in schedule.points:
        if matters(capacity := _capacity(schedule, key, period)):
            local = ratio(total(_local_weights(schedule, key, period).values()), capacity)
            rates[key] = Split(period.rate, round_to(local, inputs.rate_step))
    return rates


def _capacity(schedule: Access, key: str, period: Period) -> Decimal:
    return total(mw for owner, mw in schedule.points[key].capacity.items() if owner in period.local)


def _local_weights(schedule: Access, key: str, period: Period) -> dict[str, Decimal]:
    """Each owner's capability × its local rate, at a point below the regional voltage."""
    point, rates = schedule.points[key], period.local_rates
    is_local = point.kv < schedule.regional_kv
    return {
        owner: choose(is_local, mw * rates[owner], ZERO)
        for owner, mw in point.capacity.items()
        if owner in rates and matters(is_local)
    }


def settle_wheeling(
    inputs: RateYear, schedule: Access, periods: Sequence[Period]
) -> dict[str, WheelingMonth]:
    """The charges of each month in which anything is wheeled, and their payment to the owners.

        charge = the point's rate × the MWh wheeled                                 (section 14.1)
        an owner's regional revenue = all regional parts × its claim ÷ all claims   (section 14.3)

    A claim is the owner's whole requirement, less that for existing rights and interregional
    projects, both of which `existing_rights` states. The tariff leaves the local part to a manual,
    and we pay it to the owners whose rates it was charged at.
    """
    return {
        month: _settle(inputs, schedule, month, month_of(periods, number))
        for number, month in enumerate(MONTHS, start=1)
        if any(matters(row.energy.get(month)) for row in inputs.wheeling.values())
    }


def _settle(inputs: RateYear, schedule: Access, month: str, period: Period) -> WheelingMonth:
    """One month, at its rates weighted by days."""
    rates, charges, billed, local = wheeling_rates(inputs, schedule, period), {}, {}, []
    weights = {key: _local_weights(schedule, key, period) for key in rates}
    for key, row in inputs.wheeling.items():
        if not matters(energy := row.energy.get(month, ZERO)):
            continue
        message = f"no owner has transfer capability at {row.point} in this month."
        path = ("wheeling", key, "energy", month)
        flaw = Flaw(path, message, "Give the point's capacity, or clear the month.")
        require((energy == 0) | (_capacity(schedule, row.point, period) > 0), flaw)
        if row.point in rates:
            charges[key] = cents(rates[row.point].total * energy)
            billed[key] = rates[row.point].divide(charges[key])
            local.append(apportion(billed[key].local, weights[row.point], path))
            for owner, part in local[-1].items() if len(local[-1]) > 1 else ():
                label = f"{inputs.owners[owner].name}: part of what {row.name} pays at {row.point}"
                step_label(part, label, "Schedule 3, section 14.3")
    claims = _claims(inputs, period)
    regional = apportion(total(bill.regional for bill in billed.values()), claims, ("owners",))
    return WheelingMonth(rates, billed, regional, added(local), charges, period, claims, weights)


def _claims(inputs: RateYear, period: Period) -> dict[str, Decimal]:
    """Section 14.3: each participating owner's requirement, less that for existing rights."""
    claims = {}
    message = "this leaves the owner no requirement to share wheeling revenue by."
    fix = "Give only the part of its requirement that is for existing rights."
    for key in (key for key in period.regional if inputs.owners[key].kind != SPONSOR):
        whole = period.regional[key] + period.local[key]
        claims[key] = whole - inputs.owners[key].existing_rights
        flaw = Flaw(("owners", key, "existing_rights"), message, fix)
        require((claims[key] >= 0) | (whole < 0), flaw)
    return claims


def wheeling_billed(months: Mapping[str, WheelingMonth]) -> Decimal:
    """All wheeling charges of these months."""
    return total(bill.total for month in months.values() for bill in month.billed.values())


def wheeling_ties(months: Mapping[str, WheelingMonth]) -> Iterator[Tie]:
    """Tie out wheeling: all that is billed must be paid to the owners."""
    if months:
        paid = total(
            total([*month.regional_disbursed.values(), *month.local_disbursed.values()])
            for month in months.values()
        )
        yield Tie("Wheeling disbursed, against billed", paid, wheeling_billed(months))
