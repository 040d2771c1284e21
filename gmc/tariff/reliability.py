"""What the customers of the reliability coordinator (RC) pay: Schedule 7."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.figure_labels import counted, step_label
from gmc.costing.rounding import cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, choose, greatest, require, round_to, total
from gmc.problems import Flaw
from gmc.study.rate_year.year_schema import RateYear, RcCustomer, Reliability
from gmc.tariff.cents_and_days import MONTHS_IN_YEAR, added, months_after, rounding_room


class RcRate(NamedTuple):
    """The RC rate, and what it is worked out from."""

    funding_requirement: Decimal
    known_minimums: Decimal
    volume: Decimal
    rate: Decimal


class RcCharge(NamedTuple):
    """One customer's charge for the year.

    `volume` is a yearly figure. For an authority, it has its operators' unbilled months.
    """

    volume: Decimal
    months: Decimal
    is_minimum: bool
    charge: Decimal


class RcBilling(NamedTuple):
    """All customers' charges. `to_reserve` is their excess over the funding, or shortfall."""

    charges: Mapping[str, RcCharge]
    collected: Decimal
    to_reserve: Decimal


def rc_funding(overall_requirement: Decimal, share: Decimal) -> Decimal:
    """What the reliability coordinator's own customers must pay in the year (Schedule 7).

        funding = the overall requirement × the RC percentage

    We read "overall" as before this funding comes off, since Schedule 1 counts it as revenue.
    """
    return cents(overall_requirement * share)


def rc_volumes(inputs: RateYear) -> dict[str, Decimal]:
    """Each customer's yearly MWh, less those of operators within it that are billed directly."""
    customers = inputs.rc_customers
    direct = added({c.within: c.volume} for c in customers.values() if c.within)
    return {key: customer.volume - direct.get(key, ZERO) for key, customer in customers.items()}


def months_served(year: int, *customers: RcCustomer) -> int:
    """The months of the year in which all of these take service, rounded up (Schedule 7)."""
    first = max(date(year, 1, 1), *(customer.starts or date.min for customer in customers))
    last = min(date(year, 12, 31), *(customer.ends or date.max for customer in customers))
    return next(n for n in range(MONTHS_IN_YEAR + 1) if months_after(first, n) > last)


def _service(inputs: RateYear, key: str, volumes: Mapping[str, Decimal]) -> tuple[Decimal, Decimal]:
    """A customer's months of service, and its yearly MWh times those months.

    An authority keeps an operator's MWh for the months in which that operator is not billed.
    """
    customer = inputs.rc_customers[key]
    served = months_served(inputs.year, customer)
    months = counted(served, f"{customer.name}: months of service", customer.volume)
    kept = [
        one.volume * counted(left, f"{one.name}: months not billed directly", one.volume)
        for one in inputs.rc_customers.values()
        if one.within == key and (left := served - months_served(inputs.year, customer, one))
    ]
    return months, volumes[key] * months + total(kept)


def _known_minimum(
    inputs: RateYear, schedule: Reliability, key: str, volumes: Mapping[str, Decimal]
) -> Decimal:
    """The minimum charge that is known before the rate is set: a customer's with no volume."""
    months, used = _service(inputs, key, volumes)
    known = choose(used == 0, cents(schedule.minimum * months / MONTHS_IN_YEAR), ZERO)
    step_label(known, f"{inputs.rc_customers[key].name}: known minimum", "Schedule 7")
    return known


def set_rc_rate(
    inputs: RateYear, schedule: Reliability, funding: Decimal, volumes: Mapping[str, Decimal]
) -> RcRate:
    """The rate for the year (Schedule 7).

    rate = (funding − the minimum charges known in advance) ÷ all customers' yearly MWh
    """
    known = schedule.known_minimums
    if known is None:
        known = total(_known_minimum(inputs, schedule, key, volumes) for key in volumes)
    volume, message = total(volumes.values()), "the customers have no volume, so there is no rate."
    require(volume > 0, Flaw(("rc_customers",), message, "Give their MWh for the year."))
    return RcRate(funding, known, volume, round_to((funding - known) / volume, inputs.rate_step))


def bill_rc(
    inputs: RateYear, schedule: Reliability, rate: RcRate, volumes: Mapping[str, Decimal]
) -> RcBilling:
    """Each customer's charge, and the excess or shortfall that goes to the reserve (Schedule 7).

    charge = the greater of (rate × yearly MWh) and the minimum, × months of service ÷ 12
    """
    charges = {}
    for key in volumes:
        months, used = _service(inputs, key, volumes)
        metered, minimum = rate.rate * used, schedule.minimum * months
        charge = cents(greatest(metered, minimum) / MONTHS_IN_YEAR)
        charges[key] = RcCharge(used / months, months, metered < minimum, charge)
    collected = total(one.charge for one in charges.values())
    return RcBilling(charges, collected, collected - rate.funding_requirement)


def rc_ties(inputs: RateYear, rate: RcRate) -> Iterator[Tie]:
    """Tie out the RC rate: its volume, its known minimums, and the funding that it collects."""
    funding, room = rate.funding_requirement, rounding_room(inputs.rate_step, rate.volume)
    areas = total(one.volume for one in inputs.rc_customers.values() if not one.within)
    what = "RC volume in the rate, against that of the whole areas (MWh)"
    yield Tie(what, cents(rate.volume), cents(areas), unit="volume")
    what = "Known RC minimum charges, within the funding requirement"
    yield Tie(what, rate.known_minimums, funding, is_limit=True)
    what = "RC rate and known minimums, against the funding requirement"
    yield Tie(what, cents(rate.rate * rate.volume) + rate.known_minimums, funding, room)
