"""What each operation gives, from the values of its operands. True is 1, and false is 0."""

import operator
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
ONE = Decimal(1)


def _in_steps(rounding: str) -> Callable[[Decimal, Decimal], Decimal]:
    """A step of zero leaves the value as it is."""
    return lambda value, step: (value / step).to_integral_value(rounding) * step if step else value


def rank(position: int, *values: Decimal) -> Decimal:
    """1 for the largest value. Of equal ones, the earlier comes first."""
    own = values[position]
    return Decimal(1 + sum(value > own for value in values) + values[:position].count(own))


# Besides these, there are "rank", and three without operands: "input", "constant" and "linked".
OPERATIONS: dict[str, Callable[..., Decimal]] = {
    "sum": lambda *terms: sum(terms, ZERO),
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "ratio": lambda part, whole: part / whole if whole else ZERO,
    "power": operator.pow,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "round": _in_steps(ROUND_HALF_UP),
    "floor": _in_steps(ROUND_FLOOR),
    "less": lambda a, b: ONE if a < b else ZERO,
    "at_most": lambda a, b: ONE if a <= b else ZERO,
    "equal": lambda a, b: ONE if a == b else ZERO,
    "choose": lambda condition, then, otherwise: then if condition else otherwise,
}


def ranked(values: Sequence[Decimal]) -> list[Decimal]:
    """Every value's `rank`, from one sort."""
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    places = {position: Decimal(place) for place, position in enumerate(order, start=1)}
    return [places[position] for position in range(len(values))]
