"""How a figure arose, as a tree that leads down to the inputs.

Every value is read from the graph, so no rule is stated a second time.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from pathlib import Path

from gmc.graph import Figure, Graph, Input, Node
from gmc.graph.graph import operation
from gmc.graph.node import Measure
from gmc.graph.wording import (
    DOLLARS,
    PASSES_ON,
    PRODUCT,
    SUM,
    TERM,
    THE_SAME_AS,
    THE_SUM_OF,
    WORDS,
    Case,
    form_of,
    has_own_line,
    input_of,
    is_blank,
    is_constant,
    label_of,
    measure_of,
    origin_of,
    passed_on,
    printed,
    taken,
)
from gmc.problems import InputError, Place, Problem, quoted, suggestion

# Pieces of text, and the nodes whose values go between them.
Phrase = list[str | Node]
# A phrase, and its binding: how tightly it holds together, from WORDS to TERM.
Said = tuple[Phrase, int]

_SLOT = re.compile(r"\{(\d+):(\w+)\}")
_DEEPEST, _MOST_MORE_PLACES = 6, 12


@dataclass(frozen=True)
class Step:
    """One line of a trace: a number, its arithmetic and its source, above the steps behind it.

    `parts` is called only if the step is opened. Steps with one `key` are opened once.
    """

    label: str
    value: str
    working: str = ""
    source: str = ""
    parts: Callable[[], Iterable[Step]] = tuple
    key: object = None


@dataclass(frozen=True)
class Trace:
    """A figure's steps, down to `depth`. It prints as a tree, in a terminal or a notebook."""

    root: Step
    depth: int | None = None

    def __str__(self) -> str:
        return "\n".join(self._lines())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        look = "white-space: pre; font-family: monospace; overflow-x: auto"
        return f'<pre style="{look}">{html.escape(str(self))}</pre>'

    def _lines(self) -> Iterator[str]:
        opened: set[object] = set()
        waiting = [(self.root, "", "", 0)]
        while waiting:
            step, branch, indent, level = waiting.pop()
            parts = list(step.parts())
            note = ""
            if parts and step.key and step.key in opened:
                parts, note = [], "(as above)"
            elif parts and level == self.depth:
                parts, note = [], "..."
            elif parts:
                opened.add(step.key)
            working = f"= {step.working}" if step.working else ""
            source = f"[{step.source}]" if step.source else ""
            leads_in = step.working in (THE_SUM_OF, THE_SAME_AS)
            said = [source, working] if leads_in else [working, source]
            yield " ".join(filter(None, [f"{branch}{step.label}:", step.value, *said, note]))
            for at, part in enumerate(reversed(parts)):
                tee, bar = ("├─ ", "│  ") if at else ("└─ ", "   ")
                waiting.append((part, indent + tee, indent + bar, level + 1))


class Phrasing:
    """One step's arithmetic: the graph between a node and the nodes with lines of their own.

    `settings` are the steps of rounding that it uses.
    `is_sum`: it only adds up its terms, and so reads best as a list of them.
    web/working.js of the explorer fills in the same forms in the same way.
    """

    def __init__(self, node: Node) -> None:
        self._root = node
        self.settings: list[Node] = []
        self.is_sum = False
        self.phrase, binding = self._opened(node, 0, is_top=True)
        self.ends_in_words = binding == WORDS

    @property
    def terms(self) -> list[Node]:
        return [part for part in self.phrase if isinstance(part, Node)]

    def _is_a_step(self, node: Node, depth: int, is_top: bool = False) -> bool:
        if input_of(node) or not node.operands:
            return True
        if node.figure:
            return not self._root.figure or node.figure.label != self._root.figure.label
        return not is_top and (has_own_line(node) or (depth > _DEEPEST and not taken(node)))

    def _term(self, node: Node, within: Node, depth: int, is_top: bool = False) -> Said:
        if is_constant(node):
            return [printed(node.value, measure_of(within))], TERM
        if self._is_a_step(node, depth, is_top):
            return [node], TERM
        return self._opened(node, depth + 1, is_top)

    def _operand(self, node: Node, within: Node, depth: int, binding: int) -> Phrase:
        phrase, own = self._term(node, within, depth)
        return ["(", *phrase, ")"] if own < binding else phrase

    def _opened(self, node: Node, depth: int, is_top: bool) -> Said:
        while True:  # Not by recursion, since followers can pass a share on without limit.
            cases, terms = form_of(node)
            if not cases:
                return self._sum(node, depth, is_top)
            case = next(case for case in cases if _applies(case, node, terms, is_top))
            first, *rest = _SLOT.split(case.text)
            if case.binding != PASSES_ON:
                break
            inner = terms[int(rest[0])]
            if self._is_a_step(inner, depth, is_top):
                return self._term(inner, node, depth, is_top)
            node = inner
        phrase: Phrase = [first]
        for at, how, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            phrase += [*self._filled(terms[int(at)], how, node, depth), after]
        self.is_sum = False
        return [part for part in phrase if part != ""], case.binding

    def _filled(self, term: Node, how: str, node: Node, depth: int) -> Phrase:
        if how == "setting":
            while inner := taken(term):
                term = inner
            self.settings += [term] if term.input else []
            return [printed(term.value, measure_of(node))]
        if how == "minus":
            is_open = term.op == "sum" and not self._is_a_step(term, depth)
            addends = (list(_addends(term)) if is_open else []) or [term]
            return _joined([self._operand(x, node, depth, PRODUCT) for x in addends], " − ")
        if how.isdigit():
            return self._operand(term, node, depth, int(how))
        phrase = self._term(term, node, depth, is_top=how == "top")[0]
        if how == "worked" and phrase[1:]:
            measure = measure_of(node)
            more = 2 * (measure == DOLLARS)
            phrase.append(f" = {printed(term.value, measure, more)}")
        return phrase

    def _sum(self, node: Node, depth: int, is_top: bool) -> Said:
        terms = list(_addends(node))
        is_listed = len(terms) == 1 or max(len(terms), len(node.operands)) > 3
        if is_top and is_listed and terms and all(self._is_a_step(x, depth) for x in terms):
            self.is_sum = not any(map(is_constant, terms))
        if len(terms) == 1:
            return self._term(terms[0], node, depth, is_top and not self.is_sum)
        each = [self._operand(term, node, depth, SUM) for term in terms]
        return _joined(each, " + ") or [printed(node.value, measure_of(node))], SUM


def _applies(case: Case, node: Node, terms: Sequence[Node], is_top: bool) -> bool:
    term = terms[case.on]
    if case.is_for_top and not is_top:
        return False
    if case.when in ("true", "false"):
        return bool(term.value) == (case.when == "true")
    return is_blank(term) if case.when == "blank" else not case.when or term.value == node.value


def _addends(node: Node) -> Iterator[Node]:
    """A sum's terms that are not blank, with those of any sum in it that has no label."""
    for term in map(passed_on, node.operands):
        if term.op == "sum" and not (term.figure or term.wording):
            yield from _addends(term)
        elif not is_blank(term):
            yield term


def _joined(phrases: list[Phrase], between: str) -> Phrase:
    return [part for phrase in phrases for part in (between, *phrase)][1:]


def explain(graph: Graph, figure: str, depth: int | None = None) -> Trace:
    """Trace a figure down to its inputs. Raises InputError if there is no such figure."""
    named = _known(graph, figure)
    return Trace(_step(graph.node(named.value), named), depth)


def working(graph: Graph, figure: str) -> str:
    """A figure's last step on one line: "$103,939,000 × 45% = $46,772,550".

    Its terms have as many decimals as a calculator needs to arrive at the result.
    """
    named = _known(graph, figure)
    node, measure = graph.node(named.value), Measure(named.unit, named.volume_unit)
    result = printed(node.value, measure)
    if input_of(node) or not node.operands:
        return result
    phrasing = Phrasing(node)
    with localcontext(graph.arithmetic):
        for more in range(_MOST_MORE_PLACES):
            typed = {term: _as_typed(term, more) for term in phrasing.terms}
            if printed(_worked_out(node, typed), measure) == result:
                break
    text = phrase_text(phrasing.phrase, more)
    if text == result:
        return result
    return f"{text}, gives {result}" if phrasing.ends_in_words else f"{text} = {result}"


def _known(graph: Graph, figure: str) -> Figure:
    if found := graph.figures.get(figure) or graph.finer_figures.get(figure):
        return found
    message = f"there is no figure {quoted(figure)}."
    raise InputError(Problem(Place("explain"), message, suggestion(figure, graph.figures)))


def _as_typed(term: Node, more_places: int) -> Decimal:
    """A term's value as a reader would type it into a calculator from the page."""
    text = printed(term.value, measure_of(term), more_places).split()[0]
    digits = "".join(c for c in text.replace("−", "-") if c in "-.0123456789")
    return Decimal(digits) / (100 if "%" in text else 1) if digits else term.value


def _worked_out(node: Node, typed: dict[Node, Decimal]) -> Decimal:
    """A node's value from the `typed` values of its terms, to which it adds those it works out."""
    if node in typed or not node.operands:
        return typed.get(node, node.value)
    operands = map(passed_on, node.operands)
    values = [typed.get(x, x.value) if x.figure else _worked_out(x, typed) for x in operands]
    try:
        typed[node] = operation(node)(*values)
    except ArithmeticError:  # A divisor that prints as zero.
        typed[node] = Decimal(0)
    return typed[node]


def phrase_text(phrase: Phrase, more_places: int = 0) -> str:
    """A phrase with each node's value in its place."""
    text = ""
    for part in phrase:
        if isinstance(part, Node):
            shown = printed(part.value, measure_of(part), more_places)
            is_after_a_sign = shown.startswith("−") and text.endswith(("+ ", "− ", "× ", "/ ", "−"))
            text += f"({shown})" if is_after_a_sign else shown
        else:
            text += part
    return text


def _step(node: Node, figure: Figure | None = None) -> Step:
    """A node's line of a trace, under the label of `figure` if one is given."""
    node = node if figure else passed_on(node)
    figure = figure or node.figure
    measure = Measure(figure.unit, figure.volume_unit) if figure else measure_of(node)
    label, value = figure.label if figure else label_of(node), printed(node.value, measure)
    if measure and measure.unit == "rate" and measure.volume_unit:
        value += f" per {measure.volume_unit}"
    rule = figure.rule if figure else ""
    if stated := input_of(node):
        return Step(label, value, source=_cited([stated], rule))
    if link := node.link:
        where, there = origin_of(link), _step(link.node)
        if not figure:
            return replace(there, label=f"{there.label} ({where})")
        return Step(label, value, f"that of {where}", rule, lambda: [there], node)
    phrasing = Phrasing(node) if node.operands else None
    if not phrasing or not (phrasing.terms or node.value):
        note = "nothing counts toward it" if is_blank(node) else ""
        return Step(label, value, source=_cited([], rule, note))
    if phrasing.is_sum:
        return Step(label, value, THE_SUM_OF, rule, lambda: map(_step, phrasing.terms), node)
    terms = list(dict.fromkeys(phrasing.terms))
    own, text = _in_its_row(label, terms), phrase_text(phrasing.phrase)
    if phrasing.phrase == terms:
        own, text = (terms, "") if input_of(terms[0]) else ([], THE_SAME_AS)
    elif measure and measure.unit == "flag":
        text = f"whether {text}"
    cited = [stated for term in (*own, *phrasing.settings) if (stated := input_of(term))]
    below = [term for term in terms if term not in own]
    return Step(label, value, text, _cited(cited, rule), lambda: map(_step, below), node)


def _in_its_row(label: str, terms: list[Node]) -> list[Node]:
    """The inputs in the table row that a step is named for. They need no lines of their own."""
    rows: dict[tuple[str, ...], list[Node]] = {}
    for term in terms:
        if (stated := input_of(term)) and stated.origins.written_place(stated.path).row:
            owner = stated.label.rpartition(": ")[0]
            if owner and owner in label:
                rows.setdefault(stated.path[:2], []).append(term)
    return next(iter(rows.values()), [])


def _cited(inputs: list[Input], rule: str = "", note: str = "") -> str:
    """The rule, then where the inputs are written, what changed them, their source and reason."""
    places = [place for stated in inputs for place in _places(stated)]
    sources = [stated.source for stated in inputs]
    reasons = [f"reason: {x.reason}" for x in inputs if x.reason and x.unit == "share"]
    return "; ".join(dict.fromkeys(filter(None, [rule, *places, *sources, *reasons, note])))


def _places(stated: Input) -> Iterator[str]:
    """Where an input is written, and then each change to it."""
    path, origins = stated.path, stated.origins
    above = [path[:length] for length in range(1, len(path) + 1)]
    changes = [origins.changed[key] for key in above if key in origins.changed]
    if not stated.is_stated and not changes:
        yield "not stated" if not origins.written_place(path).row else _place(stated.place)
        return
    # A share that fills a blank cell still has its row.
    is_new = any(key in origins.added for key in above) and not origins.written_place(path).row
    places = [*([] if is_new and changes else [origins.written_place(path)]), *changes]
    yield _place(places[0])
    yield from (f"changed by {_place(place)}" for place in places[1:])


def _place(place: Place) -> str:
    if not (place.row or place.line):
        return place.file
    return str(place._replace(file=Path(place.file).name, column=None))
