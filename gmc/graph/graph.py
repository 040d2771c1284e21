"""A recorded calculation, and working it out again after one edit or after many."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import MAX_PREC, Context, Decimal, getcontext, localcontext
from functools import cached_property, partial
from itertools import count, repeat
from operator import attrgetter
from typing import Any, NamedTuple

from gmc.graph.node import OPERATIONS, Condition, Figure, Input, Node, rank
from gmc.graph.number import Recorded, Tape
from gmc.problems import FlawError
from gmc.study.load.loader import without_collecting

_recordings = count(1)


class ShapeError(FlawError):
    """An edit has a result, but by other rules than those that were recorded."""


class Graph(Tape):
    """One scenario's recorded calculation, with names for its inputs and its figures.

    `inputs` are by `--set` key, and `figures` by their names in `gmc compute --json`.
    `result` is what the engine returned, with a recorded number wherever it has a number.
    `finer` gives, from `result`, more figures that a paper prints and so may link to, such as a
    table's subtotals. They are worked out only when asked for, so they may do arithmetic.
    `has_input_checks` says that its conditions repeat all of loading's checks between numbers.
    """

    def __init__(self, study: str = "", scenario: str = "") -> None:
        super().__init__(study, scenario)
        self.inputs: dict[str, Node] = {}
        self.figures: dict[str, Figure] = {}
        self.result: Any = None
        self.finer: Callable[[Any], Iterable[Figure]] | None = None
        self.has_input_checks = False
        self.arithmetic = getcontext().copy()
        self.condition_on: dict[Node, Condition] = {}
        self._users: list[list[Node]] = []

    @contextmanager
    def recording(self, arithmetic: Context) -> Iterator[None]:
        """Calculate with this arithmetic, and note a condition for each branch on a number."""
        self.is_recording, self.arithmetic = True, arithmetic
        try:
            with localcontext(arithmetic), without_collecting():
                yield
        finally:
            self.is_recording, self.recency = False, next(_recordings)
            self.conditions = list(dict.fromkeys(self.conditions))
            self.condition_on = {one.node: one for one in reversed(self.conditions)}

    def add_input(self, value: Decimal, given: Input) -> Recorded:
        """Add a node that an edit can set, and return its number."""
        number = self.add("input", (), value)
        number.node.input = given
        self.inputs[given.key] = number.node
        return number

    def name(self, figures: Iterable[Figure]) -> None:
        """List these figures by name, and label each one's node unless it has a label already."""
        for figure in figures:
            number = self.own(figure.value)
            named = figure._replace(value=number)
            if figure.name:
                self.figures.setdefault(figure.name, named)
            if number.node.op != "constant" and not number.node.figure:
                number.node.figure = named

    @cached_property
    def finer_figures(self) -> dict[str, Figure]:
        """The figures of `finer` by name, but for those named like a figure or an input."""
        with localcontext(self.arithmetic), without_collecting():
            found = list(self.finer(self.result)) if self.finer else []
        return {x.name: x for x in found if not (x.name in self.figures or x.name in self.inputs)}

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

    def between(self, edited: list[Node], wanted: Iterable[Node]) -> list[Node]:
        """In order, the nodes that an edit can move, and that `wanted` or a condition needs."""
        below = self.downstream(edited)
        moving = set(below)
        needed = {*wanted, *(moving & self.condition_on.keys())}
        for node in filter(needed.__contains__, reversed(below)):
            if node.op == "choose" and node.operands[0] not in moving:
                needed.add(node.operands[1 if node.operands[0].value else 2])
            else:
                needed.update(node.operands)
        return [node for node in below if node in needed]

    def evaluate(self, edits: Mapping[str, Decimal]) -> dict[str, Decimal]:
        """Every figure, with other values for some inputs. It raises what a `Rerun` does."""
        nodes = [self[name] for name in self.figures]
        rerun = Rerun(self, [self.inputs[key] for key in edits], nodes)
        return dict(zip(self.figures, rerun(edits.values()), strict=True))


def _reached(nodes: Iterable[Node], onward: Callable[[Node], Iterable[Node]]) -> list[Node]:
    found = set(nodes)
    waiting = list(found)
    while waiting:
        for node in onward(waiting.pop()):
            if node not in found:
                found.add(node)
                waiting.append(node)
    return sorted(found, key=attrgetter("index"))


class Rerun:
    """The `wanted` nodes as a function of the `edited` ones, through only what lies between."""

    def __init__(self, graph: Graph, edited: list[Node], wanted: list[Node]) -> None:
        self._arithmetic, self._edited, self._wanted = graph.arithmetic, edited, wanted
        given = set(edited)
        self._steps = [
            (node, None if node in given else operation(node), graph.condition_on.get(node))
            for node in graph.between(edited, wanted)
        ]
        self._values = {x: x.value for node, _, _ in self._steps for x in node.operands}
        self._values |= {node: node.value for node in wanted}

    def __call__(self, values: Iterable[Decimal]) -> list[Decimal]:
        """Work out the wanted nodes from these values of the edited ones.

        Raises FlawError if the values have no result, or ShapeError if only the engine can give it.
        """
        now = self._values
        now.update(zip(self._edited, values, strict=True))
        value_of = now.__getitem__
        with localcontext(self._arithmetic):
            for node, operate, condition in self._steps:
                if operate:
                    now[node] = operate(*map(value_of, node.operands))
                if condition and not now[node]:
                    error = FlawError if condition.kind == "required" else ShapeError
                    raise error(condition.flaw)
        return list(map(value_of, self._wanted))


def operation(node: Node) -> Callable[..., Decimal]:
    """The function that gives a node's value from those of its operands."""
    return partial(rank, node.position) if node.op == "rank" else OPERATIONS[node.op]


# Many edits of a graph at once. Each node is visited once, for just the cases that move it.

Moves = dict[int, Decimal]

_EXACTLY = Context(prec=MAX_PREC, traps=[])
# After these, most cases are back at the recorded value, and need not be followed further.
_SETTLING = ("round", "floor", "rank", "less", "at_most", "equal", "choose", "min", "max")


class Outcomes(NamedTuple):
    """The values of a graph's nodes in each of many cases.

    `moves` has a node's value by case number, where that may differ from the recorded one.
    The `refused` cases break a condition, and their values mean nothing.
    """

    moves: Mapping[Node, Moves]
    refused: set[int]

    def value(self, node: Node, case: int) -> Decimal:
        return self.moves[node].get(case, node.value) if node in self.moves else node.value


def run_cases(
    graph: Graph, cases: Iterable[Mapping[Node, Decimal]], wanted: Iterable[Node]
) -> Outcomes:
    """Work out the `wanted` nodes in each case. A case gives new values to some nodes."""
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
    """A node's value in each case that moves one of its operands."""
    cases: Moves = {}
    for operand in node.operands:
        if operand in moves:
            cases.update(moves[operand])
        elif node.op == "multiply" and not operand.value:
            return {}  # Most shares are blank, and no amount moves what those take.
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
