"""A calculation in words: each number's label and unit, and how to say each operation.

The words are written here only. `form_of` gives a node's as a template, with one case for each way
in which the values may fall. `gmc explain` (trace.py) and the explorer's page (web/working.js) just
fill those in, the page with whatever its reader has edited.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from gmc import formats
from gmc.graph.node import Input, Link, Measure, Node
from gmc.study.load.scenarios import ONLY_SCENARIO

COMPARISONS = {"less": "<", "at_most": "≤", "equal": "="}
UNLABELED = "Intermediate result"
# These lead in to the lines below them.
THE_SUM_OF, THE_SAME_AS = "the sum of", "the same as"
# How tightly a phrase holds together. Inside a tighter one, it needs parentheses.
WORDS, SUM, PRODUCT, POWER, TERM = range(5)
# In place of a binding, for a node that says only what one of its terms does.
PASSES_ON = -1
When = Literal["", "true", "false", "blank", "same"]

_SIGNS = {"multiply": "×", "divide": "/", "ratio": "/", "power": "^"}
_DENIALS = {"less": "≥", "at_most": ">", "equal": "≠"}
_MOST_IN_LINE = 6
_MONEY = {"dollars", "rate", "price"}
DOLLARS, FLAG, NUMBER = Measure("dollars"), Measure("flag"), Measure("number")
# A large graph has a hundred thousand nodes, and a dozen measures for them to share.
_measure = cache(Measure)


def printed(value: Decimal, measure: Measure | None, more_places: int = 0) -> str:
    """A value as a trace shows it, with its unit."""
    return formats.in_full(value, *(measure or NUMBER), more_places)


@lru_cache(maxsize=256)
def _constant(value: Decimal, measure: Measure | None) -> str:
    return printed(value, measure)


def input_of(node: Node) -> Input | None:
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
    """Follow unlabeled nodes that only pass a value on, back to where that value comes from."""
    while not (node.figure or node.wording) and (inner := taken(node)):
        node = inner
    return node


def is_blank(node: Node) -> bool:
    """Whether a node is zero only because an input was left out, which a trace need not show."""
    waiting = [node]  # Not by recursion, since followers can chain without limit.
    while node.is_blank is None:
        top = waiting[-1]
        deciding = () if top.value else _deciding(top)
        if unknown := [operand for operand in deciding if operand.is_blank is None]:
            waiting += unknown
        elif deciding:
            join = any if top.op == "multiply" else all
            waiting.pop().is_blank = join(operand.is_blank for operand in deciding)
        else:
            is_left_out = not top.input.is_stated if top.input else not (top.link or top.figure)
            waiting.pop().is_blank = is_left_out and not (top.value or top.operands)
    return node.is_blank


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
    """What a trace calls a node."""
    node = passed_on(node)
    if known := node.figure or input_of(node):
        return known.label
    if node.link:
        return label_of(node.link.node)
    if node.op in ("round", "floor") and (node.operands[0].figure or input_of(node.operands[0])):
        return f"{label_of(node.operands[0]).removesuffix(', unrounded')}, rounded"
    return UNLABELED


def origin_of(link: Link, own_study: str = "") -> str:
    """The study and the scenario that a linked node comes from."""
    scenario = "" if link.scenario == ONLY_SCENARIO else f"scenario {link.scenario}"
    return ", ".join(filter(None, ["" if link.study == own_study else link.study, scenario]))


def measure_of(node: Node) -> Measure | None:
    """A node's unit: its figure's, its input's, or what its operands imply. A constant has none."""
    if figure := node.figure:
        return _measure(figure.unit, figure.volume_unit)
    if node.measure is ...:
        node.measure = _implied_measure(node)
    return node.measure


def _implied_measure(node: Node) -> Measure | None:
    if node.input:
        return _measure(*node.input.measure)
    if input_of(node):
        return DOLLARS
    if node.link:
        return measure_of(node.link.node)
    if inner := taken(node):
        branches = (passed_on(inner), *(node.operands[1:] if node.op == "choose" else ()))
        return next(filter(None, map(measure_of, branches)), None)
    if node.op in COMPARISONS:
        return FLAG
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
    if {a.unit, b.unit} & {"volume", "count"} and {a.unit, b.unit} & _MONEY:
        return DOLLARS
    return b if a.unit in ("share", "flag", "number") else a


def is_constant(node: Node) -> bool:
    """Whether a node is a bare number of a rule's formula, to be written out where it is used."""
    return node.op == "constant" and not node.figure


class Case(NamedTuple):
    """One way to say a node. In `text`, a slot such as {0:2} stands for the first of its terms.

    After the colon comes the binding that the term needs, or else a word:
    "top": the term's own arithmetic, though it might have had a line to itself;
    "worked": its arithmetic and then its result;  "minus": each of its addends, taken off in turn;
    "setting": only its value, as for a step of rounding.

    The case applies `when` the term at `on` is "true", "false", "blank", or the "same" as the node.
    One that `is_for_top` applies only to the step that a line of the trace is about.
    With the binding `PASSES_ON`, the node says just what the term in its one slot does.
    """

    text: str
    binding: int
    when: When = ""
    on: int = 0
    is_for_top: bool = False


_PLAIN_PRODUCT = (Case(f"{{0:{PRODUCT}}} {_SIGNS['multiply']} {{1:{PRODUCT}}}", PRODUCT),)


def has_own_line(node: Node) -> bool:
    """Whether a node with no label still is too much to say inside another's arithmetic."""
    if node.wording or not node.operands or input_of(node):
        return True
    if taken(node):
        return False
    if node.op in ("round", "floor"):
        return node.value != node.operands[0].value
    is_long = len(node.operands) > _MOST_IN_LINE
    return is_long and sum(not is_blank(operand) for operand in node.operands) > _MOST_IN_LINE


def form_of(node: Node) -> tuple[tuple[Case, ...], Sequence[Node]]:
    """The ways to say a node, and the terms that they speak of: its operands, then any others.

    The first case that applies is the one to say. A sum has none: it lists its addends.
    """
    operands = node.operands
    # Most of a graph is sums, and products of two inputs or results, which all read alike.
    if node.op == "sum" and not node.wording:
        return (), operands
    if node.op == "multiply" and not node.wording:
        a, b = operands
        if a is not b and "constant" not in (a.op, b.op) and not _is_once(b):
            return _PLAIN_PRODUCT, operands
    writer = _CaseWriter(node)
    return tuple(writer.cases()), writer.terms


def _is_once(factor: Node) -> bool:
    """Whether a factor is a default of 1. A fee that is billed once a year does not say "× 1"."""
    return bool(factor.input and not factor.input.is_stated and factor.value == 1)


class _CaseWriter:
    """Writes one node's cases, and gathers the `terms` that their slots stand for."""

    def __init__(self, node: Node) -> None:
        self._node, self.terms, self._measure = node, list(node.operands), measure_of(node)

    def _slot(self, term: Node, how: int | str = WORDS, like: Measure | None = None) -> str:
        """A term's slot in a case. A constant is written out, in the unit of what it is `like`."""
        if is_constant(term):
            return _constant(term.value, like)
        if term not in self.terms:
            self.terms.append(term)
        return f"{{{self.terms.index(term)}:{how}}}"

    def cases(self) -> list[Case]:
        node = self._node
        if node.wording:
            return [Case(self._worded(*node.wording), WORDS)]
        if node.op == "choose":
            return self._chosen(*node.operands)
        if node.op in ("round", "floor"):
            return self._rounded(*node.operands)
        if node.op in ("min", "max"):
            return [self._extreme(node.operands)]
        if node.op == "rank":
            return [Case(f"the rank of {self._slot(node.operands[node.position], SUM)}", WORDS)]
        if node.op in COMPARISONS:
            return [Case(self._compared(node, COMPARISONS[node.op]), WORDS)]
        a, b = node.operands
        if node.op == "subtract":
            left, right = self._slot(a, SUM, self._measure), self._slot(b, "minus", self._measure)
            both = Case(f"{left} − {right}", SUM)
            return [_passing(0, "blank", 1), Case(f"−{right}", SUM, "blank", 0), both]
        binding = POWER if node.op == "power" else PRODUCT
        left = self._slot(a, binding + (node.op == "power"))
        right = self._slot(b, binding + (node.op != "multiply"))
        is_once = node.op == "multiply" and _is_once(b)
        whole = Case(f"{left} {_SIGNS[node.op]} {right}", binding)
        return [_passing(0, "same", 0), whole] if is_once else [whole]

    def _chosen(self, condition: Node, then: Node, otherwise: Node) -> list[Case]:
        at_top = _not_rounded(condition, 0, otherwise, 2)
        if _rests_on_results(condition):
            if condition.figure:
                why = why_not = f"“{_plain(condition.figure.label)}” is {self._slot(condition)}"
            else:
                why, why_not = self._slot(condition), self._denied(condition)
            first, second = (self._slot(x, "top", self._measure) for x in (then, otherwise))
            at_top = [
                Case(f"{first}, since {why}", WORDS, "true", 0, True),
                Case(f"{second}, since {why_not}", WORDS, "", 0, True),
            ]
        return [*at_top, _passing(1, "true", 0), _passing(2)]

    def _rounded(self, exact: Node, step: Node) -> list[Case]:
        size = self._slot(step, "setting", self._measure)
        to = "a whole number" if size == "1" else size
        how = f"rounded down to {to}" if self._node.op == "floor" else f"rounded to {to}, half up"
        said = f"{self._slot(exact, 'worked', self._measure)}, {how}"
        # A step that the study sets is worth saying even where it changes nothing.
        stated = [] if step.op == "constant" else [Case(said, WORDS, is_for_top=True)]
        unrounded = [*_not_rounded(step, 1, exact, 0), _passing(0, "false", 1)]
        return [*unrounded, *stated, _passing(0, "same", 0), Case(said, WORDS)]

    def _extreme(self, operands: Sequence[Node]) -> Case:
        first, last, is_max = operands[0], operands[-1], self._node.op == "max"
        if last.op == "subtract" and last.operands[1] is first and is_blank(last.operands[0]):
            return Case(f"|{self._slot(first)}|", TERM)
        if self._measure == FLAG:
            each = [self._slot(x, WORDS, self._measure) for x in operands]
            return Case((" or " if is_max else " and ").join(each), WORDS)
        each = [self._slot(x, SUM, self._measure) for x in operands]
        words = ("lesser", "greater") if len(each) == 2 else ("least", "greatest")
        return Case(f"the {words[is_max]} of {' and '.join(each)}", WORDS)

    def _compared(self, node: Node, sign: str) -> str:
        a, b = node.operands
        like = measure_of(a) or measure_of(b)
        if node.op == "equal" and like == FLAG and b.op == "constant" and not b.value:
            return self._denied(a) if sign == "=" else self._slot(a)
        return f"{self._slot(a, SUM, like)} {sign} {self._slot(b, SUM, like)}"

    def _denied(self, node: Node) -> str:
        if node.op in _DENIALS and not node.figure:
            return self._compared(node, _DENIALS[node.op])
        return f"not {self._slot(node, TERM)}"

    def _worded(self, text: str, terms: Sequence[Node]) -> str:
        said, *between = text.split("{}")
        for term, after in zip(terms, between, strict=True):
            if said.endswith("rounded to "):
                said += self._slot(term, "setting", self._measure)
            elif said.endswith("− "):
                said += self._slot(term, "minus", self._measure)
            elif not said and after.startswith(","):
                said += self._slot(term, "worked", self._measure)
            else:
                said += self._slot(term, TERM if said.endswith("/ ") else PRODUCT)
            said += after
        return said


@cache
def _passing(term: int, when: When = "", on: int = 0) -> Case:
    """The case in which a node says just what one of its terms does."""
    return Case(f"{{{term}:{WORDS}}}", PASSES_ON, when, on)


def _not_rounded(step: Node, step_at: int, exact: Node, exact_at: int) -> list[Case]:
    """The case "not rounded", for a step that the study's rounding settings can turn off."""
    setting = step.operands[0].input if step.op == "choose" else None
    if not (setting and setting.path[0] == "rounding" and (exact.figure or input_of(exact))):
        return []
    return [Case(f"{{{exact_at}:{WORDS}}}, not rounded", WORDS, "false", step_at, True)]


def _rests_on_results(condition: Node) -> bool:
    """Whether a choice has a reason to give. One that rests on a setting or a blank has none."""
    if condition.figure:
        return condition.figure.unit == "flag"
    is_setting = any(operand.input and operand.input.choices for operand in condition.operands)
    return condition.op in (*COMPARISONS, "min", "max") and not is_setting


def _plain(label: str) -> str:
    """A label without braces, so that a name of the user's is not taken for a slot."""
    return label.replace("{", "(").replace("}", ")")
