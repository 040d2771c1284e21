"""Numbers on their way to the paper. Each knows its unit, and where a reader can trace it.

A number's `figure` is the name, or the formula of names, by which the explorer finds it
(gmc.graph.figure_address). The arithmetic here works out the figure along with the value.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import total_ordering
from numbers import Integral, Real
from typing import NamedTuple

from gmc import formats
from gmc.graph import ZERO, ratio, total
from gmc.graph.figure_address import formula, in_scenario, negated, sum_of

_MOST_PLACES = 12
_ARITHMETIC: dict[str, tuple[str, Callable[[Decimal, Decimal], Decimal]]] = {
    "+": ("sum", operator.add),
    "-": ("subtract", operator.sub),
    "*": ("multiply", operator.mul),
    "/": ("divide", operator.truediv),
}
OPERATORS = frozenset(_ARITHMETIC)
_BARE = ("number", "share")


@total_ordering
@dataclass(frozen=True, eq=False)
class Quantity:
    """A number with its unit, which says how a sentence prints it, unless it has `places`.

    `figure` and `scenario` are set if a reader can trace it.
    """

    value: Decimal
    unit: str = "number"
    places: int | None = None
    figure: str = ""
    scenario: str = ""

    @property
    def is_stated(self) -> bool:
        return formats.is_stated(self.value, self.unit)

    @property
    def usual_places(self) -> int:
        return formats.usual_places(self.value, self.unit)

    def __str__(self) -> str:
        return formats.in_sentence(self.value, self.unit, self.places)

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
        return Quantity(-self.value, self.unit, self.places, negated(self.figure), self.scenario)

    def __abs__(self) -> Quantity:
        return -self if self.value < 0 else self

    def __eq__(self, other: object) -> bool:
        return self.value == quantity(other).value if is_number(other) else NotImplemented

    def __lt__(self, other: object) -> bool:
        return self.value < quantity(other).value if is_number(other) else NotImplemented


class Term(NamedTuple):
    """A value, and the one that it replaces. `unit` is what a rate is charged per.

    A charge that is new has no `before`, and one that ends has no `now`.
    """

    name: str
    before: Quantity | None
    now: Quantity | None
    unit: str = ""

    @property
    def has_moved(self) -> bool:
        """Whether the two differ. A change that is too small to print is no change."""
        if self.before is None or self.now is None:
            return False
        if self.now.is_stated and self.before.is_stated:
            return self.now != self.before
        now = self.now.with_places(self.now.usual_places)
        return str(now) != str(replace(now, value=self.before.value))


def named(value: Decimal, figure: str, unit: str = "number", scenario: str = "") -> Quantity:
    """A number, under the name of its figure."""
    return Quantity(value, unit, None, figure, scenario)


class FiguresOf:
    """Reads the fields of a result or an input as quantities that link to their traces.

    `FiguresOf("categories.crr", rate).net`, or `...["net"]`, is `rate.net` as the figure
    categories.crr.net. What is None, or is not in a mapping, is a zero that has no figure.
    """

    def __init__(self, name: str, holder: object) -> None:
        self._name, self._holder = name, holder

    def __getitem__(self, key: str) -> Quantity:
        holder = self._holder
        value = holder.get(key) if isinstance(holder, Mapping) else getattr(holder, key)
        return Quantity(ZERO) if value is None else named(value, f"{self._name}.{key}")

    def __getattr__(self, key: str) -> Quantity:
        return self[key]


def added(terms: Iterable[Quantity]) -> Quantity:
    """A sum for a table. Its figure leaves out the terms that are zero."""
    counted = [term for term in terms if term.value]
    return named(total(x.value for x in counted), sum_of(x.figure for x in counted))


def column_sums(rows: Iterable[Iterable[Quantity]]) -> list[Quantity]:
    """The sum of each column of some rows, for a table."""
    return [added(column) for column in zip(*rows, strict=True)]


def less(whole: Quantity, part: Quantity) -> Quantity:
    """A difference for a table. Its figure leaves out a side that is zero."""
    if not (whole.value and part.value):
        return whole if whole.value else -part
    return named(whole.value - part.value, formula("subtract", whole.figure, part.figure))


def share_of(part: Quantity, whole: Quantity) -> Quantity:
    """A share for a table. A share of nothing is zero."""
    return named(ratio(part.value, whole.value), formula("ratio", part.figure, whole.figure))


def is_number(value: object) -> bool:
    """Whether a value is a number or a quantity. True and False are not."""
    return isinstance(value, Quantity | Decimal | Real) and not isinstance(value, bool)


def quantity(value: object) -> Quantity:
    """Any number as a quantity. Anything else is a ValueError."""
    if isinstance(value, Quantity):
        return value
    if not is_number(value):
        raise ValueError("this needs a number")
    if isinstance(value, Decimal):
        return Quantity(value)
    return Quantity(Decimal(int(value) if isinstance(value, Integral) else str(value)))


def calculate(symbol: str, left: object, right: object) -> Quantity:
    """The arithmetic of a placeholder, where `symbol` is one of `OPERATORS`.

    A sum keeps its unit, and so does a share of something. Like over like is a share.
    """
    a, b = quantity(left), quantity(right)
    if symbol == "/" and a.unit == b.unit != "number":
        unit = "share"
    elif symbol == "/" and (a.unit, b.unit) == ("dollars", "volume"):
        unit = "rate"
    elif symbol == "*" and {a.unit, b.unit} in ({"rate", "volume"}, {"price", "volume"}):
        unit = "dollars"
    else:
        unit = b.unit if a.unit in _BARE and b.unit != "number" else a.unit
    name, operate = _ARITHMETIC[symbol]
    scenario = a.scenario or b.scenario
    terms = [_as_term(side, scenario) for side in (left, right)]
    figure = formula(name, *terms) if a.figure or b.figure else ""
    return Quantity(operate(a.value, b.value), unit, None, figure, scenario)


def _as_term(value: object, scenario: str) -> str:
    """A term of a formula. A bare number stands for itself, and a quantity for its figure."""
    if not isinstance(value, Quantity):
        return f"{quantity(value).value:f}"
    return in_scenario(value.figure, "" if value.scenario == scenario else value.scenario)
