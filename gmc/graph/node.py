"""The parts of a graph: its operations, its nodes, and the inputs and figures among them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from types import EllipsisType
from typing import Any, Literal, NamedTuple

from gmc.problems import Flaw, KeyPath, Place
from gmc.study.changes import Origins
from gmc.study.fields import Unit
from gmc.study.keys import SchemaField, describe

ZERO = Decimal(0)
ONE = Decimal(1)


def _in_steps(rounding: str) -> Callable[[Decimal, Decimal], Decimal]:
    """Make an operation that rounds a value to a multiple of a step. A step of zero does not."""
    return lambda value, step: (value / step).to_integral_value(rounding) * step if step else value


def rank(position: int, *values: Decimal) -> Decimal:
    """The place of the value at `position`: 1 for the largest. Of equals, the earlier is first."""
    own = values[position]
    return Decimal(1 + sum(value > own for value in values) + values[:position].count(own))


# What each operation gives, from the values of its operands. True is 1, and false is 0.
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


class Measure(NamedTuple):
    """A number's unit. `volume_unit` is what a volume counts, or what a rate is charged per."""

    unit: Unit
    volume_unit: str = ""


class Figure(NamedTuple):
    """A result, with the rule, table or tariff section behind it.

    One with no name only labels a step of the trace. `volume_unit` is that of a volume or a rate.
    `exists` is for a figure that the results have only sometimes, such as a line of a bill: a
    number that is zero when they leave it out.
    """

    name: str
    value: Decimal
    label: str
    unit: Unit
    rule: str = ""
    volume_unit: str = ""
    exists: Decimal | None = None


@dataclass(eq=False, slots=True)
class Input:
    """A number, a flag or a choice that the user can set. Its label and unit are the schema's.

    `document` is all of the inputs that it is one of, and `field` its field of their schema.
    `choices` has each choice's value; none is 0. `is_stated` is false for a blank or a default.
    """

    document: Any
    path: KeyPath
    field: SchemaField
    choices: Mapping[str, Decimal]
    is_stated: bool
    source: str
    reason: str
    origins: Origins

    def read(self, text: object) -> object:
        """Read another value for it, as loading would. Raises BadValueError for a bad one."""
        return self.field.reader(text)

    @property
    def label(self) -> str:
        return describe(self.document, self.path).label

    @property
    def measure(self) -> Measure:
        return Measure(*self.document.measure(self.path, self.field.label.unit))

    @property
    def unit(self) -> Unit:
        return self.measure.unit

    @property
    def accepts(self) -> str:
        """What it takes: number, not_negative, positive, share, step, percentage, flag, choice."""
        return "choice" if self.choices else str(self.field.reader.__name__).lstrip("_")

    @property
    def key(self) -> str:
        """Its dotted key, as `--set` takes it."""
        return ".".join(self.path)

    @property
    def place(self) -> Place:
        """Where the value in force is written; for a blank, where it would be."""
        return self.origins.place(self.path)


class Link(NamedTuple):
    """A node of another scenario's graph, or of another study's."""

    study: str
    scenario: str
    node: Node


class Wording(NamedTuple):
    """How to say a step whose operations are too fine to read. Each {} is one of `terms`."""

    text: str
    terms: tuple[Node, ...]


@dataclass(eq=False, slots=True, repr=False)
class Node:
    """One number of a calculation: its value, and the operation and operands that gave it.

    `index` is its place in `Graph.nodes`, which is after those of its operands. An "input" has
    `input`, and a "linked" node has `link`. A "rank" is that of its operand at `position`.
    `figure` is the first that was given to the node; several may share it.
    """

    index: int
    op: str
    operands: tuple[Node, ...]
    value: Decimal
    input: Input | None = None
    link: Link | None = None
    position: int = 0
    figure: Figure | None = None
    wording: Wording | None = None
    # wording.py works these two out when it first needs them.
    measure: Measure | EllipsisType | None = ...
    is_blank: bool | None = None

    def __repr__(self) -> str:
        return f"<Node {self.index}: {self.op} = {self.value}>"


class Condition(NamedTuple):
    """A node that must not be zero. `flaw` says what it means if an edit makes it so.

    "required": the inputs then have no result. "assumed" and "unstated": they have one, but by
    other rules than were recorded, so only the engine can give it. "doubted": a warning.
    """

    node: Node
    kind: Literal["required", "assumed", "unstated", "doubted"]
    flaw: Flaw
