"""Whole cents, and dividing an amount so that none is made or lost."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from gmc.costing.rounding import NOISE, ZERO, whole_counts
from gmc.graph import choose, ratio, require, round_to, total, worded
from gmc.problems import Flaw, KeyPath

CENT = Decimal("0.01")


def cents(amount: Decimal) -> Decimal:
    """Half a cent rounds away from zero."""
    return round_to(amount, CENT)


def given(value: Decimal | None, otherwise: Decimal = ZERO) -> Decimal:
    """An optional input. `or` would branch on its value, which a graph cannot follow."""
    return otherwise if value is None else value


def apportion(
    amount: Decimal, weights: Mapping[str, Decimal], path: KeyPath = (), noise: Decimal = NOISE
) -> dict[str, Decimal]:
    """Whole cents in proportion to the weights, which add up to the amount in cents.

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
    """The sum under each key."""
    terms: dict[str, list[Decimal]] = {}
    for by_key in amounts:
        for key, amount in by_key.items():
            terms.setdefault(key, []).append(amount)
    return {key: total(own) if own[1:] else own[0] for key, own in terms.items()}
