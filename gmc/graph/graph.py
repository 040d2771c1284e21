"""A recorded calculation, and working it out again after an edit."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Context, Decimal, getcontext, localcontext
from functools import partial
from itertools import count
from typing import Any

from gmc.graph.node import Condition, Figure, Node
from gmc.graph.number import Tape
from gmc.graph.operations import OPERATIONS, rank
from gmc.problems import FlawError

_recordings = count(1)


class ShapeError(FlawError):
    """An edit has a result, but by other rules than those that were recorded."""


class Graph(Tape):
    """`inputs` are by `--set` key, and `figures` by their names in `gmc compute --json`.

    `result` is what the engine returned, with a recorded number wherever it has a number.
    """

    def __init__(self, study: str = "", scenario: str = "") -> None:
        super().__init__(study, scenario)
        self.inputs: dict[str, Node] = {}
        self.figures: dict[str, Figure] = {}
        self.result: Any = None
        self.arithmetic = getcontext().copy()
        self._users: list[list[Node]] = []

    @contextmanager
    def recording(self, arithmetic: Context) -> Iterator[None]:
        """Within this, a branch on one of its numbers leaves a condition."""
        self.is_recording, self.arithmetic = True, arithmetic
        try:
            with localcontext(arithmetic):
                yield
        finally:
            self.is_recording, self.recency = False, next(_recordings)
            self.conditions = list(dict.fromkeys(self.conditions))

    def name(self, figures: Iterable[Figure]) -> None:
        for figure in figures:
            number = self.own(figure.value)
            named = figure._replace(value=number)
            if figure.name:
                self.figures.setdefault(figure.name, named)
            if number.node.op != "constant" and not number.node.figure:
                number.node.figure = named

    def __getitem__(self, figure: str) -> Node:
        return self.node(self.figures[figure].value)

    def upstream(self, nodes: Iterable[Node]) -> list[Node]:
        """These nodes and all that they depend on, in order."""
        return _reached(nodes, lambda node: node.operands)

    def downstream(self, nodes: Iterable[Node]) -> list[Node]:
        """These nodes and all that depend on them, in order."""
        for node in self.nodes[len(self._users) :]:
            self._users.append([])
            for operand in node.operands:
                self._users[operand.index].append(node)
        return _reached(nodes, lambda node: self._users[node.index])

    def evaluate(self, edits: Mapping[str, Decimal]) -> dict[str, Decimal]:
        """Every figure, with other values for some inputs. It raises what a `Rerun` does."""
        nodes = [self[name] for name in self.figures]
        rerun = Rerun(self, [self.inputs[key] for key in edits], nodes)
        return dict(zip(self.figures, rerun(edits.values()), strict=True))


def _reached(nodes: Iterable[Node], onward: Callable[[Node], Iterable[Node]]) -> list[Node]:
    found = set(nodes)
    waiting = list(found)
    while waiting:
        fresh = set(onward(waiting.pop())) - found
        found |= fresh
        waiting += fresh
    return sorted(found, key=lambda node: node.index)


class Rerun:
    """The `wanted` nodes as a function of the `edited` ones, through only what lies between."""

    def __init__(self, graph: Graph, edited: list[Node], wanted: list[Node]) -> None:
        self._arithmetic, self._edited, self._wanted = graph.arithmetic, edited, wanted
        conditions: dict[Node, Condition] = {c.node: c for c in reversed(graph.conditions)}
        self._steps = [
            (node, None if node in edited else _operation(node), conditions.get(node))
            for node in graph.downstream(edited)
        ]

    def __call__(self, values: Iterable[Decimal]) -> list[Decimal]:
        """Raises FlawError if the values have no result, or ShapeError if the graph has not."""
        now = dict(zip(self._edited, values, strict=True))
        with localcontext(self._arithmetic):
            for node, operation, condition in self._steps:
                if operation:
                    now[node] = operation(*[now.get(x, x.value) for x in node.operands])
                if condition and not now[node]:
                    error = FlawError if condition.kind == "required" else ShapeError
                    raise error(condition.flaw)
        return [now.get(node, node.value) for node in self._wanted]


def _operation(node: Node) -> Callable[..., Decimal]:
    return partial(rank, node.position) if node.op == "rank" else OPERATIONS[node.op]
