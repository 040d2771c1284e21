"""Schedule 3, sections 5, 8 and 13.2: the access rates, and when they change."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO, round_to, total
from gmc.problems import Flaw, FlawError
from gmc.study.rate_year.access import Access
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.days import DAY, days_between, first_of_next_month
from gmc.tariff.money import added
from gmc.tariff.split import OwnerRequirement, balancing_items


class Period(NamedTuple):
    """The rates of some days, and the yearly requirements and filed loads behind them, by owner.

    `utility_rates` has each load-serving owner's own regional requirement over its own load.
    """

    first_day: date
    last_day: date
    regional: Mapping[str, Decimal]
    local: Mapping[str, Decimal]
    gross_load: Mapping[str, Decimal]
    utility_rates: Mapping[str, Decimal]
    local_rates: Mapping[str, Decimal]
    rate: Decimal


def access_periods(
    inputs: RateYear, schedule: Access, requirements: Mapping[str, OwnerRequirement]
) -> list[Period]:
    """Sections 8.1, 8.3 and 13.2: rates change when an owner joins or a revision starts."""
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
    """Section 5.4: all regional requirements over all gross loads."""
    regional, local, loads = {}, {}, {}
    for key, owner in inputs.owners.items():
        if owner.joins and owner.joins > first:
            continue
        revised = [r for r in schedule.revisions.values() if r.owner == key and r.date <= first]
        regional[key] = requirements[key].dollars.regional + total(r.regional for r in revised)
        local[key] = requirements[key].dollars.local + total(r.local for r in revised)
        if owner.serves_load:
            loads[key] = owner.gross_load + total(r.gross_load for r in revised)
        # Section 6.1 has no floor, but only the balancing account can take a requirement under it.
        balance = balancing_items(inputs, requirements[key])
        lowest = min(
            max(x, x - b) for x, b in zip((regional[key], local[key]), balance, strict=True)
        )
        if lowest < 0 or loads.get(key, 1) <= 0:
            message = (
                f"on {first}, this owner has no load, or a requirement that is below zero even "
                "without its balancing account."
            )
            raise FlawError(Flaw(("owners", key), message, "Check its credits and its revisions."))
    if not total(regional[key] for key in loads):
        message = f"on {first}, no owner has both a gross load and a regional requirement."
        raise FlawError(
            Flaw(("owners",), message, "Add an owner of kind load_serving, with costs.")
        )
    step = inputs.rate_step
    return Period(
        first_day=first,
        last_day=last,
        regional=regional,
        local=local,
        gross_load=loads,
        utility_rates={key: round_to(regional[key] / load, step) for key, load in loads.items()},
        local_rates={key: _local_rate(inputs, key, local[key], loads) for key in local},
        rate=round_to(total(regional.values()) / total(loads.values()), step),
    )


def _local_rate(
    inputs: RateYear, key: str, requirement: Decimal, loads: Mapping[str, Decimal]
) -> Decimal:
    """Sections 5.1 and 13: over the owner's own load, or that of the owners it connects to."""
    owner = inputs.owners[key]
    if owner.local_rate is not None:
        return owner.local_rate
    load = total(loads.get(payer, ZERO) for payer in {key, *owner.connects_to})
    if requirement and not load:
        message = "the owner has a local requirement, and no load to recover it from."
        fix = "Name the load-serving owners that its local facilities connect to."
        raise FlawError(Flaw(("owners", key, "connects_to"), message, fix))
    return round_to(requirement / load, inputs.rate_step) if requirement else ZERO


def month_of(periods: Sequence[Period], month: int) -> Period:
    """Section 8.1's monthly recalculation: each rate of the month counts by its days."""
    first = date(periods[0].first_day.year, month, 1)
    last = first_of_next_month(first) - DAY
    spans = [(p, days_between(max(p.first_day, first), min(p.last_day, last))) for p in periods]
    spans = [(period, days) for period, days in spans if days]

    def mean(field: str) -> dict[str, Decimal]:
        sums = added({k: v * days for k, v in getattr(p, field).items()} for p, days in spans)
        return {key: value / last.day for key, value in sums.items()}

    by_owner = {field: mean(field) for field in Period._fields[2:-1]}
    return Period(
        first, last, rate=total(p.rate * days for p, days in spans) / last.day, **by_owner
    )
