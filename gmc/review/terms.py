"""A node of the graph as a reader meets it: its label, its unit and its value in print."""

from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.graph import Input, Node
from gmc.graph.node import Unit

COMPARISONS = {"less": "<", "at_most": "≤", "equal": "="}
UNLABELED = "Intermediate result"
_MONEY = ("dollars", "rate", "price")


class Measure(NamedTuple):
    unit: Unit
    volume_unit: str = ""


def printed(value: Decimal, measure: Measure | None, more_places: int = 0) -> str:
    unit, volume_unit = measure or Measure("number")
    if unit == "dollars":
        is_whole = round(value, 2 + more_places) % 1 == 0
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


def is_blank(node: Node) -> bool:
    """Whether it is zero only because an input was left out, which a trace need not show."""
    while not (node.value or node.wording) and (inner := taken(node)):
        node = inner
    if node.value or node.op in COMPARISONS:
        return False
    if node.input or not node.operands:
        return not node.input.is_stated if node.input else not (node.link or node.figure)
    if node.wording and node.wording.terms:
        return is_blank(node.wording.terms[0])
    if node.op in ("divide", "ratio", "round", "floor"):
        return is_blank(node.operands[0])
    return (any if node.op == "multiply" else all)(map(is_blank, node.operands))


def label_of(node: Node) -> str:
    if node.figure:
        return node.figure.label
    if stated := given(node):
        return stated.label
    if inner := node.link.node if node.link else taken(node):
        return label_of(inner)
    if node.op in ("round", "floor") and (node.operands[0].figure or given(node.operands[0])):
        return f"{label_of(node.operands[0]).removesuffix(', unrounded')}, rounded"
    return UNLABELED


def measure_of(node: Node) -> Measure | None:
    """That of its figure or its input, or else what its operands imply. A constant has none."""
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
