"""A number that knows its unit, and so how a sentence prints it."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real

from gmc import formats

_MILLION = Decimal(10**6)
_MOST_PLACES = 12
_ARITHMETIC: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
OPERATORS = frozenset(_ARITHMETIC)
_BARE = ("number", "share")


@dataclass(frozen=True, eq=False)
class Quantity:
    """`figure` and `scenario` are set if it is a named figure, which a reader can trace."""

    value: Decimal
    unit: str = "number"
    places: int | None = None
    figure: str = ""
    scenario: str = ""

    @property
    def is_stated(self) -> bool:
        """Whether it was typed or rounded, as $0.32 and 64.5% are. It then keeps its own digits."""
        steps = {"share": 10_000, "points": 10_000, "rate": 1000}
        if self.unit == "dollars" and abs(self.value) >= _MILLION:
            return self.value % _MILLION == 0
        return self.unit not in steps or (self.value * steps[self.unit]) % 1 == 0

    @property
    def usual_places(self) -> int:
        is_small = abs(self.value) < 10 * _MILLION and self.value % 100_000 != 0
        return {"rate": 4, "dollars": 1 + is_small}.get(self.unit, 1)

    def __str__(self) -> str:
        value, places = self.value, self.places
        if places is None and not self.is_stated:
            places = self.usual_places
        if self.unit == "dollars" and abs(value) >= _MILLION:
            return f"{formats.dollars(value / _MILLION, places or 0)} million"
        if self.unit in ("dollars", "whole dollars"):
            return formats.dollars(value, places or 0)
        if self.unit in ("rate", "price"):
            return formats.price(value) if places is None else formats.dollars(value, places)
        if self.unit in ("share", "points"):
            text = (
                formats.stated_percent(value) if places is None else formats.percent(value, places)
            )
            noun = " point" if text == "1%" else " points"
            return text if self.unit == "share" else text.replace("%", noun)
        if self.unit == "year":
            return f"{value:f}"
        return formats.trimmed(value, 2) if places is None else formats.number(value, places)

    def with_places(self, places: object) -> Quantity:
        count = quantity(places).value
        if count not in range(_MOST_PLACES + 1):
            raise ValueError(f"the number of decimals must be from 0 to {_MOST_PLACES}")
        return replace(self, places=int(count))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __hash__(self) -> int:
        return hash(self.value)

    def __neg__(self) -> Quantity:
        return Quantity(-self.value, self.unit, self.places)

    def __abs__(self) -> Quantity:
        return -self if self.value < 0 else self

    def __eq__(self, other: object) -> bool:
        return self.value == quantity(other).value if is_number(other) else NotImplemented

    def __lt__(self, other: object) -> bool:
        return self.value < quantity(other).value if is_number(other) else NotImplemented

    def __le__(self, other: object) -> bool:
        return self.value <= quantity(other).value if is_number(other) else NotImplemented

    def __gt__(self, other: object) -> bool:
        return self.value > quantity(other).value if is_number(other) else NotImplemented

    def __ge__(self, other: object) -> bool:
        return self.value >= quantity(other).value if is_number(other) else NotImplemented


def is_number(value: object) -> bool:
    return isinstance(value, Quantity | Decimal | Real) and not isinstance(value, bool)


def quantity(value: object) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if not is_number(value):
        raise ValueError("this needs a number")
    if isinstance(value, Decimal):
        return Quantity(value)
    return Quantity(Decimal(int(value) if isinstance(value, Integral) else str(value)))


def calculate(symbol: str, left: object, right: object) -> Quantity:
    """A sum keeps its unit, and so does a share of something. Like over like is a share."""
    a, b = quantity(left), quantity(right)
    if symbol == "/" and a.unit == b.unit != "number":
        unit = "share"
    elif symbol == "/" and (a.unit, b.unit) == ("dollars", "volume"):
        unit = "rate"
    elif symbol == "*" and {a.unit, b.unit} in ({"rate", "volume"}, {"price", "volume"}):
        unit = "dollars"
    else:
        unit = b.unit if a.unit in _BARE and b.unit != "number" else a.unit
    return Quantity(_ARITHMETIC[symbol](a.value, b.value), unit)
