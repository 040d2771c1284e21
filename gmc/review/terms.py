"""A node of the graph as a reader meets it: its label, its unit and its value in print."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gmc import formats
from gmc.graph import Input, Node
from gmc.graph.node import Unit

COMPARISONS = {"less": "<", "at_most": "≤", "equal": "="}
UNLABELED = "Intermediate result"
_blanks: WeakKeyDictionary[Node, bool] = WeakKeyDictionary()
_MONEY = ("dollars", "rate", "price")


class Measure(NamedTuple):
    unit: Unit
    volume_unit: str = ""


def printed(value: Decimal, measure: Measure | None, more_places: int = 0) -> str:
    unit, volume_unit = measure or Measure("number")
    if unit == "dollars":
        is_whole = "." not in formats.trimmed(value, 2 + more_places)
        return formats.with_dollar(formats.trimmed(value, 2 + more_places, 0 if is_whole else 2))
    if unit in _MONEY:
        return formats.with_dollar(formats.trimmed(value, 8 + more_places, 2))
    if unit == "share":
        return formats.stated_percent(value, 4 + more_places)
    if unit == "flag":
        return "yes" if value else "no"
    after = {"volume": volume_unit, "hours": "hours"}.get(unit, "")
    return f"{formats.trimmed(value, 6 + more_places)} {after}".rstrip()


def given(node: Node) -> Input | None:
    """The input that a node is. An amount that is only put into dollars still counts as one."""
    if node.op == "multiply" and (unit := node.operands[1].input) and unit.path == ("units",):
        return node.operands[0].input
    return node.input


def taken(node: Node) -> Node | None:
    """The operand that a node passes on unchanged: by a choice, or with its rounding off."""
    if node.op == "choose":
        return node.operands[1 if node.operands[0].value else 2]
    if node.op in ("round", "floor") and not node.operands[1].value:
        return node.operands[0]
    return None


def passed_on(node: Node) -> Node:
    """The node itself; or, if it has no label and only passes a value on, where that comes from."""
    while not (node.figure or node.wording) and (inner := taken(node)):
        node = inner
    return node


def is_blank(node: Node) -> bool:
    """Whether it is zero only because an input was left out, which a trace need not show."""
    waiting = [node]  # Not by recursion, since followers can chain without limit.
    while node not in _blanks:
        top = waiting[-1]
        deciding = [] if top.value else _deciding(top)
        if unknown := [operand for operand in deciding if operand not in _blanks]:
            waiting += unknown
        elif deciding:
            join = any if top.op == "multiply" else all
            _blanks[waiting.pop()] = join(_blanks[operand] for operand in deciding)
        else:
            is_left_out = not top.input.is_stated if top.input else not (top.link or top.figure)
            _blanks[waiting.pop()] = is_left_out and not (top.value or top.operands)
    return _blanks[node]


def _deciding(node: Node) -> Sequence[Node]:
    """The operands that could make a zero a blank one."""
    if node.wording:
        return node.wording.terms[:1]
    if inner := taken(node):
        return [inner]
    if node.op in ("divide", "ratio", "round", "floor"):
        return node.operands[:1]
    return () if node.op in COMPARISONS else node.operands


def label_of(node: Node) -> str:
    node = passed_on(node)
    if known := node.figure or given(node):
        return known.label
    if node.link:
        return label_of(node.link.node)
    if node.op in ("round", "floor") and (node.operands[0].figure or given(node.operands[0])):
        return f"{label_of(node.operands[0]).removesuffix(', unrounded')}, rounded"
    return UNLABELED


def measure_of(node: Node) -> Measure | None:
    """That of its figure or its input, or else what its operands imply. A constant has none."""
    node = passed_on(node)
    if known := node.figure or node.input:
        return Measure(known.unit, known.volume_unit)
    if given(node):
        return Measure("dollars")
    if inner := node.link.node if node.link else taken(node):
        return measure_of(inner)
    if node.op in COMPARISONS:
        return Measure("flag")
    if node.op not in ("multiply", "divide", "ratio"):
        operands = node.operands[:1] if node.op in ("round", "floor") else node.operands
        return next(filter(None, map(measure_of, operands)), None)
    a, b = map(measure_of, node.operands)
    if not (a and b):
        return a or (b if node.op == "multiply" else None)
    if node.op != "multiply":
        if a.unit == "dollars" and b.unit == "volume":
            return Measure("rate", b.volume_unit)
        return Measure("share") if a.unit == b.unit else a
    if {a.unit, b.unit} & {"volume", "count"} and {a.unit, b.unit} & set(_MONEY):
        return Measure("dollars")
    return b if a.unit in ("share", "flag", "number") else a
