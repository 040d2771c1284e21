"""A number that remembers its operands, and the tape on which it leaves them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any

from gmc.graph.node import OPERATIONS, Condition, Figure, Link, Node, ranked
from gmc.problems import Flaw

_VALUE, _PRECEDENCE = attrgetter("value"), attrgetter("is_recording", "recency")
_UNSTATED = Flaw((), "this edit changes which rules apply.", "Make it in the files, and run again.")


class Tape:
    """A list of nodes in the order of their making. An operation that recurs is one node."""

    def __init__(self, study: str, scenario: str) -> None:
        self.study, self.scenario = study, scenario
        self.nodes: list[Node] = []
        self.conditions: list[Condition] = []
        self.doubts: list[Condition] = []
        self.is_recording = False
        # Numbers of two tapes meet on the one that is recording, or else on the one that did last.
        self.recency = 0
        self._leaves: dict[object, Recorded] = {}
        self._results: dict[str, dict[tuple[Node, ...], Recorded]] = {op: {} for op in OPERATIONS}
        self._ranks: dict[tuple[Node, ...], list[Recorded]] = {}

    def add(self, op: str, operands: tuple[Node, ...], value: Decimal) -> Recorded:
        """Add a node as it is given, and return its number."""
        number = Recorded(value)
        number.tape, number.node = self, Node(len(self.nodes), op, operands, value)
        self.nodes.append(number.node)
        return number

    def own(self, value: Decimal | int) -> Recorded:
        """Any number as one of this tape's: a plain one is a constant, and another's is linked."""
        if not isinstance(value, Recorded):
            if value not in self._leaves:
                self._leaves[value] = self.add("constant", (), Decimal(value))
            return self._leaves[value]
        if value.tape is self:
            return value
        if (node := value.node) not in self._leaves:
            self._leaves[node] = self.add("linked", (), node.value)
            self._leaves[node].node.link = Link(value.tape.study, value.tape.scenario, node)
        return self._leaves[node]

    def fixed(self, figure: Figure) -> Recorded:
        """A constant with a label, such as a count of days that dates give."""
        if (key := (figure.label, figure.rule, figure.value)) not in self._leaves:
            number = self._leaves[key] = self.add("constant", (), figure.value)
            number.node.figure = figure._replace(value=number)
        return self._leaves[key]

    def node(self, value: Decimal | int) -> Node:
        """The node of any number in the recorded results, or of arithmetic on them."""
        if isinstance(value, Recorded) and value.tape is self:
            return value.node
        return self.own(value).node

    def apply(self, op: str, values: Sequence[Decimal | int]) -> Recorded:
        """Record an operation on these numbers, unless it is recorded already."""
        operands = tuple(map(self.node, values))
        if (made := self._results[op].get(operands)) is None:
            result = OPERATIONS[op](*map(_VALUE, operands))
            made = self._results[op][operands] = self.add(op, operands, result)
        return made

    def ranks(self, values: Sequence[Decimal]) -> Sequence[Decimal]:
        """Record each number's rank among these."""
        operands = tuple(map(self.node, values))
        if operands not in self._ranks:
            places = ranked([operand.value for operand in operands])
            self._ranks[operands] = [self.add("rank", operands, place) for place in places]
            for position, number in enumerate(self._ranks[operands]):
                number.node.position = position
        return self._ranks[operands]


def tape_of(values: Sequence[object]) -> Tape | None:
    """The tape on which an operation on these numbers is recorded. None if all are plain."""
    if Recorded not in map(type, values):
        return None
    tapes = {value.tape for value in values if isinstance(value, Recorded)}
    return max(tapes, key=_PRECEDENCE) if len(tapes) > 1 else tapes.pop()


def apply(op: str, *values: Any) -> Decimal:
    """An operation on any numbers, recorded if one of them is."""
    tape = tape_of(values)
    return tape.apply(op, values) if tape else OPERATIONS[op](*values)


def _operator(op: str, swap: bool = False, neutral: int | None = None) -> Callable[..., Any]:
    """Make a method such as `__add__`. With a plain `neutral` operand, it records nothing."""

    def operate(self: Recorded, other: object) -> Any:
        if isinstance(other, Recorded):
            if other.tape is not self.tape:
                return apply(op, *((other, self) if swap else (self, other)))
        elif not isinstance(other, Decimal | int):
            return NotImplemented
        elif other == neutral:
            return self
        return self.tape.apply(op, (other, self) if swap else (self, other))

    return operate


class Recorded(Decimal):
    """A `Decimal` that leaves a node on its tape for each operation on it.

    A comparison gives a recorded 1 or 0, so that it can be an operand too.
    """

    __slots__ = ("node", "tape")
    node: Node
    tape: Tape

    __add__, __radd__ = _operator("sum", neutral=0), _operator("sum", True, 0)
    __sub__, __rsub__ = _operator("subtract", neutral=0), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply", neutral=1), _operator("multiply", True, 1)
    __truediv__, __rtruediv__ = _operator("divide", neutral=1), _operator("divide", True)
    __pow__ = _operator("power", neutral=1)
    __lt__, __gt__ = _operator("less"), _operator("less", True)
    __le__, __ge__ = _operator("at_most"), _operator("at_most", True)
    __eq__ = _operator("equal")
    __and__ = __rand__ = _operator("min", neutral=1)
    __or__ = __ror__ = _operator("max", neutral=0)
    __hash__ = Decimal.__hash__

    def __ne__(self, other: object) -> Any:
        return (self == other) == 0

    def __neg__(self) -> Decimal:
        return self.tape.apply("subtract", (0, self))

    def __pos__(self) -> Decimal:
        return self

    def __abs__(self) -> Decimal:
        return self.tape.apply("max", (self, -self))

    def __bool__(self) -> bool:
        if self.tape.is_recording:
            self._rely_on(self if self.node.value else self == 0)
        return bool(self.node.value)

    def _rely_on(self, holds: Any) -> None:
        self.tape.conditions.append(Condition(holds.node, "unstated", _UNSTATED))


def _pinning(name: str) -> Callable[..., Any]:
    """A method whose answer is not recorded, and so is right only for today's value."""

    def method(self: Recorded, *arguments: Any, **options: Any) -> Any:
        for number in (self, *arguments):
            if isinstance(number, Recorded) and number.tape.is_recording:
                number._rely_on(number == number.node.value)
        return getattr(self.node.value, name)(*arguments, **options)

    return method


_SPECIAL = "int float round trunc floor ceil floordiv rfloordiv mod rmod divmod rdivmod rpow"
for _name in [f"__{name}__" for name in _SPECIAL.split()] + [
    name for name in dir(Decimal) if name[0] != "_" and name not in ("real", "imag", "from_float")
]:
    setattr(Recorded, _name, _pinning(_name))


class Choice(str):
    """A recorded one of several ids. `number` is its value among `choices`, or 0 for none."""

    __slots__ = ("choices", "number")
    choices: Mapping[str, Decimal]
    number: Recorded
