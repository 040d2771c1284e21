"""Whole cents, and dividing an amount so that none is made or lost."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from gmc.costing.rounding import ZERO, round_to

CENT = Decimal("0.01")


def cents(amount: Decimal) -> Decimal:
    """Half a cent rounds away from zero."""
    return round_to(amount, CENT)


def apportion(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Whole cents in proportion to the weights, which add up to the amount in cents.

    Each part is rounded toward zero, and the cents left go to those who lost most. A tie goes to
    the id that sorts first, so the order of rows never moves a cent.
    """
    count = abs(int(cents(amount) / CENT))
    if not count:
        return dict.fromkeys(weights, ZERO)
    whole = sum(map(Fraction, weights.values()))
    if not whole:
        raise ValueError("the weights must not add to zero")
    parts = {key: divmod(count * Fraction(weight) / whole, 1) for key, weight in weights.items()}
    left = count - sum(part for part, _ in parts.values())
    raised = set(sorted(parts, key=lambda key: (-parts[key][1], key))[:left])
    sign = 1 if amount > 0 else -1
    return {key: sign * (part + (key in raised)) * CENT for key, (part, _) in parts.items()}


def added(amounts: Iterable[Mapping[str, Decimal]]) -> dict[str, Decimal]:
    """The sum under each key."""
    sums: dict[str, Decimal] = {}
    for by_key in amounts:
        for key, amount in by_key.items():
            sums[key] = sums.get(key, ZERO) + amount
    return sums
