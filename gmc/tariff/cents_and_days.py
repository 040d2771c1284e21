"""The arithmetic that all schedules share: sharing out whole cents, and counting days."""

import calendar
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal

from gmc.costing.rounding import CENT, NOISE, cents, whole_counts
from gmc.graph import ZERO, choose, ratio, require, round_to, total, worded
from gmc.problems import Flaw, KeyPath

DAY = timedelta(days=1)
MONTHS_IN_YEAR = 12


def or_default(value: Decimal | None, otherwise: Decimal = ZERO) -> Decimal:
    """An optional input, or `otherwise` if it is left out. A graph cannot follow Python's `or`."""
    return otherwise if value is None else value


def apportion(
    amount: Decimal, weights: Mapping[str, Decimal], path: KeyPath = (), noise: Decimal = NOISE
) -> dict[str, Decimal]:
    """Share an amount by the weights, in whole cents that add up to it.

    Each part is rounded down, and the cents left go to those who lost most. A tie goes to the id
    that sorts first, so the order of rows never moves a cent. A credit is shared as a cost is.
    """
    whole = total(weights.values())
    flaw = Flaw(path, "the weights that share an amount add to zero.", "Check the amounts.")
    require((whole != 0) | (cents(amount) == 0), flaw)
    if len(weights) < 2:
        return dict.fromkeys(weights, cents(amount))
    cent = choose(amount < 0, -CENT, CENT)
    count = round_to(amount / cent, Decimal(1))
    quotas = {key: ratio(count * weights[key], whole) for key in sorted(weights)}
    counts = whole_counts(quotas, count, noise)
    text = "{} × {} / {}, in whole cents by largest remainder"
    return {key: worded(counts[key] * cent, text, amount, weights[key], whole) for key in weights}


def added(amounts: Iterable[Mapping[str, Decimal]]) -> dict[str, Decimal]:
    """Add up several mappings, key by key."""
    terms: dict[str, list[Decimal]] = {}
    for by_key in amounts:
        for key, amount in by_key.items():
            terms.setdefault(key, []).append(amount)
    return {key: total(own) if own[1:] else own[0] for key, own in terms.items()}


def rounding_room(step: Decimal | None, volume: Decimal) -> Decimal:
    """The most that rounding a rate to `step`, and its bill to the cent, can move that bill."""
    return cents(or_default(step) / 2 * volume) + CENT


def days_between(first: date, last: date) -> int:
    """The number of days from `first` to `last`, counting both."""
    return max((last - first).days + 1, 0)


def prorated(yearly: Decimal, days: Decimal, year: int) -> Decimal:
    """The part of a yearly amount that falls on so many days of that year."""
    return yearly * days / (365 + calendar.isleap(year))


def months_after(day: date, months: int) -> date:
    """The same day of a later month; or, where that month is too short, the day after it ends."""
    year, month = divmod(day.year * MONTHS_IN_YEAR + day.month - 1 + months, MONTHS_IN_YEAR)
    length = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, 1) + min(day.day - 1, length) * DAY


def first_of_next_month(day: date) -> date:
    """The first day of the month after this day."""
    return months_after(day.replace(day=1), 1)
