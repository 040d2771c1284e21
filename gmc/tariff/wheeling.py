"""Schedule 3, section 14: wheeling charges, and who receives them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO, round_to, total
from gmc.problems import Flaw, FlawError
from gmc.study.dates import MONTHS
from gmc.study.rate_year.access import SPONSOR, Access
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.access import Period, month_of
from gmc.tariff.money import added, apportion, cents
from gmc.tariff.split import Split


class WheelingMonth(NamedTuple):
    """`rates` is by point, `billed` by row of the wheeling table, and the others by owner."""

    rates: Mapping[str, Split]
    billed: Mapping[str, Split]
    regional_disbursed: Mapping[str, Decimal]
    local_disbursed: Mapping[str, Decimal]


def wheeling_rates(inputs: RateYear, schedule: Access, period: Period) -> dict[str, Split]:
    """Section 14.4: the owners' rates at each point, weighted by their transfer capability."""
    rates = {}
    for key, point in schedule.points.items():
        if capacity := total(mw for owner, mw in point.capacity.items() if owner in period.local):
            local = total(_local_weights(schedule, key, period).values()) / capacity
            rates[key] = Split(period.rate, round_to(local, inputs.rate_step))
    return rates


def _local_weights(schedule: Access, key: str, period: Period) -> dict[str, Decimal]:
    """Only a point below the regional voltage adds its owners' local rates."""
    point = schedule.points[key]
    if point.kv >= schedule.regional_kv:
        return {}
    rates = period.local_rates
    return {owner: mw * rates[owner] for owner, mw in point.capacity.items() if owner in rates}


def settle_wheeling(
    inputs: RateYear, schedule: Access, periods: Sequence[Period]
) -> dict[str, WheelingMonth]:
    """Each month in which anything is wheeled."""
    return {
        month: _settle(inputs, schedule, month, month_of(periods, number))
        for number, month in enumerate(MONTHS, start=1)
        if any(row.energy.get(month) for row in inputs.wheeling.values())
    }


def _settle(inputs: RateYear, schedule: Access, month: str, period: Period) -> WheelingMonth:
    """Sections 14.1 and 14.3. Local revenue goes to the owners whose rates it was charged at."""
    rates, billed, local = wheeling_rates(inputs, schedule, period), {}, []
    for key, row in inputs.wheeling.items():
        if not (energy := row.energy.get(month)):
            continue
        if row.point not in rates:
            message = f"no owner has transfer capability at {row.point} in this month."
            fix = "Give the point's capacity, or clear the month."
            raise FlawError(Flaw(("wheeling", key, "energy", month), message, fix))
        charge = cents(rates[row.point].total * energy)
        billed[key] = Split(**apportion(charge, rates[row.point]._asdict()))
        local.append(apportion(billed[key].local, _local_weights(schedule, row.point, period)))
    regional = total(charge.regional for charge in billed.values())
    return WheelingMonth(rates, billed, apportion(regional, _claims(inputs, period)), added(local))


def _claims(inputs: RateYear, period: Period) -> dict[str, Decimal]:
    """Section 14.3: each participating owner's requirement, less that for existing rights."""
    claims = {
        key: period.regional[key] + period.local[key] - inputs.owners[key].existing_rights
        for key in period.regional
        if inputs.owners[key].kind != SPONSOR
    }
    for key, claim in claims.items():
        rights = inputs.owners[key].existing_rights
        if claim < 0 <= claim + rights or not total(claims.values()):
            message = "this leaves the owner no requirement to share wheeling revenue by."
            fix = "Give only the part of its requirement that is for existing rights."
            raise FlawError(Flaw(("owners", key, "existing_rights"), message, fix))
    return claims


def wheeling_billed(months: Mapping[str, WheelingMonth]) -> Decimal:
    return sum((bill.total for month in months.values() for bill in month.billed.values()), ZERO)
