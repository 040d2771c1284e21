"""The graphs of all scenarios as one list of nodes, in which an operand comes before its users."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from gmc.api.study import Study
from gmc.costing.study_engine import ARITHMETIC
from gmc.graph import Figure, Graph, Input, Node
from gmc.graph.node import Link
from gmc.graph.wording import (
    NUMBER,
    PASSES_ON,
    UNLABELED,
    WORDS,
    Case,
    form_of,
    has_own_line,
    input_of,
    label_of,
    measure_of,
    origin_of,
)
from gmc.problems import InputError
from gmc.study.charge_schema import Rounding
from gmc.study.keys import fields_of

T = TypeVar("T", bound=Hashable)
ELSEWHERE = -1
EXACT_KEY = "rounding.exact"


class Pool(dict[T, int], Generic[T]):
    """Numbers things in the order of their first use, so that the page holds each of them once."""

    def __missing__(self, thing: T) -> int:
        self[thing] = len(self)
        return self[thing]


class Operation(NamedTuple):
    """What a node does, and how a trace says it: `cases` are those of gmc.graph.wording.

    `role` is "step" if it has a line of its own even with no label, and "input" if it only puts an
    input into dollars. `label` and `measure` are for a node that is no figure.
    """

    op: str
    precision: int
    position: int = 0
    cases: tuple[Case, ...] = ()
    role: str = ""
    label: str = UNLABELED
    measure: tuple[str, str] = ("", "")


class Home(NamedTuple):
    """The scenario that a node belongs to.

    `scenario` counts from 0, and is `ELSEWHERE` in a linked study.
    """

    study: str
    name: str
    scenario: int
    precision: int
    publication: str


@lru_cache(1024)
def cited(source: str, publication: str) -> str:
    """Say whose "Table 27" is meant, since the paper has tables of its own."""
    is_of_publication = publication and re.search(r"\b(Tables?|Sections?|pp?\.) ?\d", source)
    return f"{publication}, {source}" if is_of_publication else source


def plain_operation(op: str, count: int, precision: int) -> Operation:
    """The operation of a node that only the page has, with `count` operands."""
    operands = tuple(Node(at, "linked", (), Decimal(1)) for at in range(count))
    return Operation(op, precision, 0, form_of(Node(count, op, operands, Decimal(1)))[0])


_SWITCH = plain_operation("choose", 3, ARITHMETIC.prec)
# A number under another name.
SAME = Operation("linked", ARITHMETIC.prec, 0, (Case("{0:0}", PASSES_ON),))


class NodeList:
    """The nodes that the page needs, taken from their graphs. Equal operations become one node.

    A node is known by its position in `written`, where a leaf is its value, and any other node is
    its position in `operations` and those of its operands. `labelled` has a node's position in
    `labels`, and `more_terms` the nodes that its wording speaks of besides its operands.
    """

    def __init__(self, homes: Mapping[Graph, Home]) -> None:
        self._homes = homes
        self.written: list[str | tuple[int, ...]] = []
        self.operations = Pool[Operation]()
        self.labels = Pool[tuple[str, str, str, str]]()
        self.inputs: dict[int, tuple[Input, Home]] = {}
        self.labelled: dict[int, int] = {}
        self.more_terms: dict[int, list[int]] = {}
        self._taken: dict[Node, int] = {}
        self._positions: dict[Hashable, int] = {}

    def leaf(self, value: Decimal, *identity: Hashable) -> int:
        """Add a number with no operands. Equal ones are one node, unless `identity` differs."""
        return self._once((identity, value), str(value))

    def operation(self, operation: Operation, operands: Iterable[int], label: str = "") -> int:
        """Add an operation. Equal ones are one node, unless they are figures of other labels."""
        made = (self.operations[operation], *operands)
        return self._once((made, label) if label else made, made)

    def _once(self, identity: Hashable, made: str | tuple[int, ...]) -> int:
        at = self._positions.setdefault(identity, len(self.written))
        if at == len(self.written):
            self.written.append(made)
        return at

    def input(self, value: Decimal, given: Input, home: Home) -> int:
        at = self.leaf(value, home, given.path)
        self.inputs.setdefault(at, (given, home))
        return at

    def stand_in(self, node: Node, position: int) -> None:
        """Have the node at `position` serve wherever `node` is needed."""
        self._taken[node] = position

    def label(self, figure: Figure, home: Home) -> int:
        """The position in `labels` of a figure's label, unit, volume unit and rule."""
        rule = cited(figure.rule, home.publication)
        return self.labels[figure.label, figure.unit, figure.volume_unit, rule]

    def take(self, root: Node, home: Home) -> int:
        """Add a graph's node after all that it depends on, and return its position."""
        taken = self._taken
        # Not by recursion, since a chain of followers can be long.
        waiting = [] if root in taken else [(root, iter(root.operands))]
        while waiting:
            for operand in waiting[-1][1]:
                if operand in taken:
                    continue
                if operand.operands:
                    waiting.append((operand, iter(operand.operands)))
                    break
                self._write(operand, home)
            else:
                self._write(waiting.pop()[0], home)
        return taken[root]

    def _write(self, node: Node, home: Home) -> None:
        if node.input:
            self._taken[node] = self.input(node.value, node.input, home)
            return
        label = node.figure.label if node.figure else ""
        more: Sequence[Node] = ()
        if node.op == "constant":
            at = self.leaf(node.value, label)
        elif link := node.link:
            there = self.take(link.node, self._home_of(link))
            where = origin_of(link, home.study).replace("{", "(")
            cases = (Case(f"{{0:{WORDS}}}, that of {where}", WORDS),) if where else SAME.cases
            at = self.operation(_operation_of(node, cases, home), [there], label)
        else:
            cases, terms = form_of(node)
            more, operands = (
                terms[len(node.operands) :],
                map(self._taken.__getitem__, node.operands),
            )
            at = self.operation(_operation_of(node, cases, home), operands, label)
        self._taken[node] = at
        if node.figure and at not in self.labelled:
            self.labelled[at] = self.label(node.figure, home)
        if more:
            self.more_terms[at] = [self.take(term, home) for term in more]

    def _home_of(self, link: Link) -> Home:
        study, name, there = link
        for graph, home in self._homes.items():
            if there.index < len(graph.nodes) and graph.nodes[there.index] is there:
                return home
        while there.operands:
            there = there.operands[0]
        publication = there.input.document.publication if there.input else ""
        return Home(study, name, ELSEWHERE, ARITHMETIC.prec, publication)


def _operation_of(node: Node, cases: tuple[Case, ...], home: Home) -> Operation:
    role = "input" if input_of(node) else "step" if has_own_line(node) else ""
    label, measure = UNLABELED, NUMBER
    if not (node.figure and node.figure.label):
        label, measure = label_of(node) if role == "step" else label, measure_of(node) or NUMBER
    return Operation(node.op, home.precision, node.position, cases, role, label, measure)


def with_rounding_switched(study: Study) -> Study | None:
    """The study with its rounding the other way, where its graph has no input for that.

    A rate year's has none, since the switch also reaches the study that it links to.
    """
    if EXACT_KEY in study.graph().inputs:
        return None
    try:
        scenarios = {
            name: scenario.changed({EXACT_KEY: not scenario.inputs.rounding.exact})
            for name, scenario in study.loaded.scenarios.items()
        }
        other = Study(replace(study.loaded, scenarios=scenarios))
        for name in scenarios:
            other.graph(name)
    except InputError:
        return None
    return other


class ScenarioNodes:
    """One scenario's part of a `NodeList`, with rounding as an input that can be switched.

    `graphs` has its graph, and after it any twin: the scenario with its rounding the other way.
    """

    def __init__(self, nodes: NodeList, home: Home, graphs: Sequence[Graph]) -> None:
        self._nodes, self.home, self.graphs, self.graph = nodes, home, graphs, graphs[0]

    def take(self, node: Node) -> int:
        return self._nodes.take(node, self.home)

    def take_either(self, nodes: Iterable[Node]) -> int:
        """Take a node of each of `graphs`, and return whichever the rounding switch picks."""
        own, *other = map(self.take, nodes)
        return self.either(own, *other) if other else own

    def either(self, own: int, other: int) -> int:
        """A node that is `own` as published, and `other` once the rounding switch is thrown."""
        if own == other:
            return own
        is_exact = bool(self.graph.result.inputs.rounding.exact)
        beside = next(node.input for node in self.graph.inputs.values() if node.input)
        path, field = tuple(EXACT_KEY.split(".")), fields_of(Rounding)["exact"]
        given = Input(beside.document, path, field, {}, True, "", "", beside.origins)
        switch = self._nodes.input(Decimal(is_exact), given, self.home)
        branches = (own, other) if is_exact else (other, own)
        return self._nodes.operation(_SWITCH, [switch, *branches])
