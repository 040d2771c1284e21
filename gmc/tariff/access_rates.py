"""The rates for using the transmission grid, and the days on which they change.

Schedule 3, sections 5, 8 and 13.2. `disbursement.py` bills these rates, month by month.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from gmc.costing.figure_labels import counted
from gmc.graph import greatest, ratio, require, round_to, total
from gmc.problems import Flaw
from gmc.study.fields import MONTH_NAMES
from gmc.study.rate_year.access_schema import Access
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import DAY, added, days_between, first_of_next_month
from gmc.tariff.owner_costs import OwnerRequirement, balancing_items


class Period(NamedTuple):
    """The rates in force from one day to another, and what they rest on. Mappings are by owner.

    `regional` and `local` are yearly requirements, and `gross_load` the yearly load as filed.
    `utility_rates` is what an owner's own load would pay for that owner's regional costs alone.
    `local_charges` has, for each owner without load, the rate on each connected owner's load.
    `days` has, by the month's number, its days in each month that it shares with another period.
    """

    first_day: date
    last_day: date
    regional: Mapping[str, Decimal]
    local: Mapping[str, Decimal]
    gross_load: Mapping[str, Decimal]
    utility_rates: Mapping[str, Decimal]
    local_rates: Mapping[str, Decimal]
    rate: Decimal
    days: Mapping[int, Decimal]
    local_charges: Mapping[str, Mapping[str, Decimal]]


def access_periods(
    inputs: RateYear, schedule: Access, requirements: Mapping[str, OwnerRequirement]
) -> list[Period]:
    """The year's rates, in a new period for each change (Schedule 3, sections 5.4, 8 and 13.2).

        Regional Access Charge = all owners' regional requirements ÷ all owners' gross loads
        utility-specific rate  = one owner's regional requirement ÷ its own gross load

    A period starts when an owner joins, when FERC changes a requirement or a load, when facilities
    are withdrawn, and when another owner is connected to an owner's local facilities.
    """
    new_year = date(inputs.year, 1, 1)
    starts = {max(owner.joins or new_year, new_year) for owner in inputs.owners.values()}
    firsts = sorted(starts | {new_year} | {r.date for r in schedule.revisions.values()})
    lasts = [*(day - DAY for day in firsts[1:]), date(inputs.year, 12, 31)]
    return [
        _period(inputs, schedule, requirements, first, last)
        for first, last in zip(firsts, lasts, strict=True)
    ]


def _period(
    inputs: RateYear,
    schedule: Access,
    requirements: Mapping[str, OwnerRequirement],
    first: date,
    last: date,
) -> Period:
    """The rates from `first`, with the owners that have joined and the revisions made by then."""
    regional, local, loads, connected = {}, {}, {}, {}
    for key, owner in inputs.owners.items():
        if owner.joins and owner.joins > first:
            continue
        revised = [r for r in schedule.revisions.values() if r.owner == key and r.date <= first]
        regional[key] = requirements[key].dollars.regional + total(r.regional for r in revised)
        local[key] = requirements[key].dollars.local + total(r.local for r in revised)
        connected[key] = [*owner.connects_to, *(k for r in revised for k in r.connects_to)]
        path, fix = ("owners", key), "Check its credits and its revisions."
        if owner.serves_load:
            loads[key] = owner.gross_load + total(r.gross_load for r in revised)
            require(loads[key] > 0, Flaw(path, f"on {first}, this owner has no load.", fix))
        # Section 6.1 has no floor, but only the balancing account can take a requirement under it.
        message = f"on {first}, a requirement is below zero even without its balancing account."
        balances = balancing_items(inputs, requirements[key])
        for dollars, balance in zip((regional[key], local[key]), balances, strict=True):
            require(greatest(dollars, dollars - balance) >= 0, Flaw(path, message, fix))
    message = f"on {first}, no owner has both a gross load and a regional requirement."
    fix = "Add an owner of kind load_serving, with costs."
    require(total(regional[key] for key in loads) != 0, Flaw(("owners",), message, fix))
    step = inputs.rate_step
    payers = {key: {k: loads[k] for k in (key, *connected[key]) if k in loads} for key in local}
    local_rates = {key: _local_rate(inputs, key, local[key], payers[key], first) for key in local}
    return Period(
        first_day=first,
        last_day=last,
        regional=regional,
        local=local,
        gross_load=loads,
        utility_rates={key: round_to(regional[key] / load, step) for key, load in loads.items()},
        local_rates=local_rates,
        rate=round_to(total(regional.values()) / total(loads.values()), step),
        days=_part_months(first, last, total(loads.values())),
        local_charges={
            key: dict.fromkeys(payers[key], local_rates[key]) for key in local if key not in loads
        },
    )


def _part_months(first: date, last: date, beside: Decimal) -> dict[int, Decimal]:
    """A period's days in its first and its last month, unless it has the whole month."""
    found = {}
    for month in dict.fromkeys((first.month, last.month)):
        start, end = _month_span(first.year, month)
        if (days := days_between(max(first, start), min(last, end))) < end.day:
            label = f"Days of {MONTH_NAMES[month - 1]} at the rates of {first}"
            found[month] = counted(days, label, beside)
    return found


def _month_span(year: int, month: int) -> tuple[date, date]:
    first = date(year, month, 1)
    return first, first_of_next_month(first) - DAY


def _local_rate(
    inputs: RateYear, key: str, requirement: Decimal, loads: Mapping[str, Decimal], first: date
) -> Decimal:
    """An owner's local rate, unless the inputs state it (sections 5.1 and 13, as we read them).

        local rate = its local requirement ÷ the gross load that pays it

    That is the owner's own load or, if it has none, that of the owners connected to it.
    """
    owner = inputs.owners[key]
    if owner.local_rate is not None:
        return owner.local_rate
    load = total(loads.values())
    message = f"on {first}, the owner has a local requirement, and no load to recover it from."
    fix = "Name the load-serving owners that its local facilities connect to."
    require((requirement == 0) | (load > 0), Flaw(("owners", key, "connects_to"), message, fix))
    return round_to(ratio(requirement, load), inputs.rate_step)


def month_of(periods: Sequence[Period], month: int) -> Period:
    """The rates for one month's bills, which section 8.1 recalculates monthly.

        month's rate = the sum of (each rate × its days in the month) ÷ the days of the month

    The weighting by days is our reading. Requirements and loads are weighted in the same way.
    """
    first, last = _month_span(periods[0].first_day.year, month)
    own = [period for period in periods if period.first_day <= last and period.last_day >= first]
    if not own[1:]:
        return own[0]._replace(first_day=first, last_day=last, days={})

    def mean(of: Callable[[Period], Mapping[str, Decimal]]) -> dict[str, Decimal]:
        sums = added({key: x * one.days[month] for key, x in of(one).items()} for one in own)
        return {key: value / last.day for key, value in sums.items()}

    def charges(owner: str) -> dict[str, Decimal]:
        """An owner that is connected during the month pays nothing for the days before."""
        return mean(lambda period: period.local_charges[owner])

    by_owner = ("regional", "local", "gross_load", "utility_rates", "local_rates")
    regional, local, loads, utility, local_rates = (mean(attrgetter(name)) for name in by_owner)
    rate = total(period.rate * period.days[month] for period in own) / last.day
    local_charges = {owner: charges(owner) for owner in own[0].local_charges}
    return Period(
        first, last, regional, local, loads, utility, local_rates, rate, {}, local_charges
    )
