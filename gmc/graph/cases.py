"""Many edits of a graph at once. Each node is visited once, for just the cases that move it."""

from collections.abc import Iterable, Mapping
from decimal import MAX_PREC, Context, Decimal, localcontext
from itertools import repeat
from typing import NamedTuple

from gmc.graph.graph import Graph, operation
from gmc.graph.node import Node

Moves = dict[int, Decimal]

_EXACTLY = Context(prec=MAX_PREC, traps=[])
# After these, most cases are back at the recorded value, and need not be followed further.
_SETTLING = ("round", "floor", "rank", "less", "at_most", "equal", "choose", "min", "max")


class Outcomes(NamedTuple):
    """`moves` has a node's value by case number, where that may differ from the recorded one.

    The `refused` cases break a condition, and their values mean nothing.
    """

    moves: Mapping[Node, Moves]
    refused: set[int]

    def value(self, node: Node, case: int) -> Decimal:
        return self.moves[node].get(case, node.value) if node in self.moves else node.value


def run_cases(
    graph: Graph, cases: Iterable[Mapping[Node, Decimal]], wanted: Iterable[Node]
) -> Outcomes:
    edits: dict[Node, Moves] = {}
    for number, case in enumerate(cases):
        for node, value in case.items():
            edits.setdefault(node, {})[number] = value
    moves: dict[Node, Moves] = {}
    refused: set[int] = set()
    # A refused case may go on to divide by zero, which must not stop the others.
    with localcontext(Context(prec=graph.arithmetic.prec, traps=[])):
        for node in graph.between(list(edits), wanted):
            moved = _summed(node, moves) if node.op == "sum" else _operated(node, moves)
            if node.op in _SETTLING:
                moved = {case: value for case, value in moved.items() if value != node.value}
            if moved := moved | edits[node] if node in edits else moved:
                moves[node] = moved
                if node in graph.condition_on:
                    refused.update(case for case, value in moved.items() if not value)
    return Outcomes(moves, refused)


def _operated(node: Node, moves: Mapping[Node, Moves]) -> Moves:
    cases: Moves = {}
    for operand in node.operands:
        cases.update(moves.get(operand, ()))
    if not cases:
        return cases
    columns = [
        map(moves[x].get, cases, repeat(x.value)) if x in moves else repeat(x.value)
        for x in node.operands
    ]
    return dict(zip(cases, map(operation(node), *columns), strict=True))


def _summed(node: Node, moves: Mapping[Node, Moves]) -> Moves:
    """A long sum moves by what its moving terms do, whatever the number of the others."""
    if len(node.operands) <= 3:
        return _operated(node, moves)
    sums: Moves = {}
    with localcontext(_EXACTLY):
        recorded = sum(term.value for term in node.operands)
        for term in filter(moves.__contains__, node.operands):
            was = term.value
            for case, value in moves[term].items():
                sums[case] = sums.get(case, recorded) + value - was
    return {case: +value for case, value in sums.items()}
