"""Schedule 1, Part B: the quarterly adjustment of a rate."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO
from gmc.graph import choose, greatest, round_to
from gmc.study.rate_year.grid import GridManagement
from gmc.tariff.days import first_of_next_month
from gmc.tariff.money import cents
from gmc.tariff.naming import step_label
from gmc.tariff.rates import Rate

_MONTHS_IN_QUARTER = 3
_RULE = "Schedule 1, Part B"


class Adjustment(NamedTuple):
    """One review of one charge. `estimate` is the year's collections if the rate stays.

    `catch_up` is the rate that would recover the rest, whether or not it is adopted.
    """

    review: str
    charge: str
    effective: date
    collected: Decimal
    fees: Decimal
    remaining: Decimal
    estimate: Decimal
    change: Decimal
    threshold: Decimal
    is_triggered: bool
    is_made: bool
    old_rate: Decimal
    rate: Decimal
    catch_up: Decimal


def review_rates(
    schedule: GridManagement, rates: Mapping[str, Rate], step: Decimal | None
) -> list[Adjustment]:
    """Every review of every charge, in order of date."""
    found = [one for key in rates for one in _review_charge(schedule, key, rates[key], step)]
    return sorted(found, key=lambda one: (schedule.reviews[one.review].date, one.review))


def _review_charge(
    schedule: GridManagement, charge: str, posted: Rate, step: Decimal | None
) -> Iterator[Adjustment]:
    """Part B: a change of more than the greater threshold, at most once in a calendar quarter.

    The new rate starts on the first of the next month, and recovers what is left of the
    requirement from the volume that is left.
    """
    threshold = greatest(cents(posted.total * schedule.trigger.share), schedule.trigger.amount)
    rate, fees, is_used = posted.rate, posted.fees, dict[int, bool]()
    # What was billed at earlier rates, before the one in force started.
    settled, settled_volume = ZERO, ZERO
    for key, review in sorted(schedule.reviews.items(), key=lambda item: (item[1].date, item[0])):
        if (forecast := review.charges.get(charge)) is None:
            continue
        fees = fees if forecast.fees is None else cents(forecast.fees)
        collected = settled + cents(rate * (forecast.billed - settled_volume))
        estimate = collected + cents(rate * forecast.remaining) + fees
        effective = first_of_next_month(review.date)
        quarter = (effective.month - 1) // _MONTHS_IN_QUARTER
        is_triggered = abs(estimate - posted.total) > threshold
        is_open = is_used.get(quarter, False) == 0
        step_label(is_open, f"No earlier change in quarter {quarter + 1}", _RULE, "flag")
        is_made = is_triggered & is_open
        is_used[quarter] = is_used.get(quarter, False) | is_made
        catch_up = round_to((posted.total - fees - collected) / forecast.remaining, step)
        old_rate, rate = rate, choose(is_made, catch_up, rate)
        settled = choose(is_made, collected, settled)
        settled_volume = choose(is_made, forecast.billed, settled_volume)
        yield Adjustment(
            review=key,
            charge=charge,
            effective=effective,
            collected=collected,
            fees=fees,
            remaining=forecast.remaining,
            estimate=estimate,
            change=estimate - posted.total,
            threshold=threshold,
            is_triggered=is_triggered,
            is_made=is_made,
            old_rate=old_rate,
            rate=rate,
            catch_up=catch_up,
        )
