"""One step's arithmetic in words: the graph between a node and the labeled nodes below it."""

from gmc.graph import Node
from gmc.review.terms import COMPARISONS, Measure, given, is_blank, measure_of, printed, taken

Phrase = list[str | Node]

_SIGNS = {"subtract": "−", "multiply": "×", "divide": "/", "ratio": "/", "power": "^"}
# How tightly each kind of phrase holds together. A looser one inside it needs parentheses.
_WORDS, _SUM, _PRODUCT, _POWER, _TERM = range(5)
_BINDING = {"subtract": _SUM, "multiply": _PRODUCT, "divide": _PRODUCT, "ratio": _PRODUCT}
_MOST_IN_LINE, _DEEPEST = 6, 5


class Phrasing:
    """`phrase` is text and the nodes whose values go between. `settings` are the steps used."""

    def __init__(self, node: Node) -> None:
        self._root, self._depth = node, 0
        self.settings: list[Node] = []
        self.is_sum = False
        self.phrase, binding = self._opened(node, measure_of(node), is_top=True)
        self.ends_in_words = binding == _WORDS

    @property
    def terms(self) -> list[Node]:
        return [part for part in self.phrase if isinstance(part, Node)]

    def _operand(self, node: Node, measure: Measure | None, binding: int) -> Phrase:
        phrase, own = self._term(node, measure)
        return ["(", *phrase, ")"] if own < binding else phrase

    def _term(
        self, node: Node, measure: Measure | None, is_top: bool = False
    ) -> tuple[Phrase, int]:
        if node.op == "constant" and not node.figure:
            return [printed(node.value, measure)], _TERM
        if self._is_a_step(node, is_top):
            return [node], _TERM
        self._depth += 1
        try:
            return self._opened(node, measure_of(node) or measure, is_top)
        finally:
            self._depth -= 1

    def _is_a_step(self, node: Node, is_top: bool) -> bool:
        own = self._root.figure
        if node.figure:
            return not (own and node.figure.label == own.label and node.operands) or bool(
                given(node)
            )
        if given(node) or not node.operands:
            return True
        if is_top or (taken(node) and not rests_on_results(node)):
            return False
        is_rounded = node.op in ("round", "floor") and node.value != node.operands[0].value
        is_long = sum(not is_blank(operand) for operand in node.operands) > _MOST_IN_LINE
        return bool(
            is_rounded
            or is_long
            or node.wording
            or rests_on_results(node)
            or self._depth > _DEEPEST
        )

    def _opened(self, node: Node, measure: Measure | None, is_top: bool) -> tuple[Phrase, int]:
        while (inner := taken(node)) and not rests_on_results(node):
            if self._is_a_step(inner, is_top) or inner.op == "constant":
                phrase, binding = self._term(inner, measure, is_top)
                if is_top and _is_rounding_off(node):
                    return [*phrase, ", not rounded"], _WORDS
                return phrase, binding
            node = inner
        op, operands = node.op, node.operands
        if node.wording:
            return self._worded(node, measure), _WORDS
        if inner := taken(node):
            why = self._term(operands[0], None)[0]
            since = [", since ", *why] if operands[0].value else [", since not (", *why, ")"]
            if operands[0].figure:
                since = [f", since “{operands[0].figure.label}” is ", operands[0]]
            return [*self._term(inner, measure, is_top)[0], *since], _WORDS
        if op == "sum":
            return self._sum(node, measure, is_top)
        if op in ("round", "floor"):
            return self._rounded(node, measure, is_top)
        if op in ("min", "max"):
            return self._extreme(node, measure)
        if op == "rank":
            return ["the rank of ", *self._operand(operands[node.position], None, _SUM)], _WORDS
        a, b = operands
        if op in COMPARISONS:
            like = measure_of(a) or measure_of(b)
            left, right = (self._operand(x, like, _SUM) for x in operands)
            return [*left, f" {COMPARISONS[op]} ", *right], _WORDS
        if op == "subtract":
            left = [] if a.op == "constant" and is_blank(a) else self._operand(a, measure, _SUM)
            return [*left, " − " if left else "−", *self._subtracted(b, measure)], _SUM
        if op == "multiply" and b.input and b.value == 1 and not b.input.is_stated:
            return self._term(a, measure, is_top)
        binding = _BINDING.get(op, _POWER)
        left = self._operand(a, None, binding + (op == "power"))
        right = self._operand(b, None, binding + (op != "multiply"))
        return [*left, f" {_SIGNS[op]} ", *right], binding

    def _sum(self, node: Node, measure: Measure | None, is_top: bool) -> tuple[Phrase, int]:
        terms = [term for term in node.operands if not is_blank(term)]
        is_listed = len(terms) == 1 or len(node.operands) > 3
        if is_top and is_listed and all(self._is_a_step(term, False) for term in terms):
            self.is_sum = node.op == "sum" and self._depth == 0
        if len(terms) == 1:
            return self._term(terms[0], measure, is_top and not self.is_sum)
        each = [self._operand(term, measure, _SUM) for term in terms]
        return _joined(each, " + ") or [printed(node.value, measure)], _SUM

    def _subtracted(self, node: Node, measure: Measure | None) -> Phrase:
        """What follows a minus sign. The terms of a sum come off one by one."""
        if node.op != "sum" or is_blank(node) or self._is_a_step(node, False):
            return self._operand(node, measure, _PRODUCT)
        terms = (term for term in node.operands if not is_blank(term))
        return _joined([self._operand(term, measure, _PRODUCT) for term in terms], " − ")

    def _rounded(self, node: Node, measure: Measure | None, is_top: bool) -> tuple[Phrase, int]:
        exact, step = node.operands
        phrase, binding = self._term(exact, measure)
        if node.value == exact.value and (step.op == "constant" or not is_top):
            return phrase, binding
        if phrase[1:]:
            more = 2 * bool(measure and measure.unit == "dollars")
            phrase.append(f" = {printed(exact.value, measure, more)}")
        size = self._setting(step, measure)
        how = f"rounded down to {size}" if node.op == "floor" else f"rounded to {size}, half up"
        return [*phrase, f", {how}"], _WORDS

    def _setting(self, step: Node, measure: Measure | None) -> str:
        while inner := taken(step):
            step = inner
        self.settings += [step] if step.input else []
        return printed(step.value, measure)

    def _extreme(self, node: Node, measure: Measure | None) -> tuple[Phrase, int]:
        first, last = node.operands[0], node.operands[-1]
        if last.op == "subtract" and last.operands[1] is first and is_blank(last.operands[0]):
            return ["|", *self._term(first, measure)[0], "|"], _TERM
        if measure and measure.unit == "flag":
            each = [self._term(x, measure)[0] for x in node.operands]
            return _joined(each, " and " if node.op == "min" else " or "), _WORDS
        each = [self._operand(x, measure, _SUM) for x in node.operands]
        words = ("lesser", "greater") if len(each) == 2 else ("least", "greatest")
        return [f"the {words[node.op == 'max']} of ", *_joined(each, " and ")], _WORDS

    def _worded(self, node: Node, measure: Measure | None) -> Phrase:
        assert node.wording
        first, *texts = node.wording.text.split("{}")
        phrase: Phrase = [first]
        for term, text in zip(node.wording.terms, texts, strict=True):
            before = str(phrase[-1])
            if before.endswith("rounded to "):
                phrase.append(self._setting(term, measure))
            elif before.endswith("− "):
                phrase += self._subtracted(term, measure)
            else:
                inner = self._operand(term, measure, _PRODUCT if before else _SUM)
                is_worked = inner[1:] and text.startswith(",")
                phrase += [*inner, *([f" = {printed(term.value, measure)}"] if is_worked else [])]
            phrase.append(text)
        return phrase


def _is_rounding_off(node: Node) -> bool:
    step = node.operands[0 if node.op == "choose" else 1]
    setting = step.operands[0].input if step.op == "choose" else None
    return not step.value and bool(setting and setting.path[0] == "rounding")


def rests_on_results(node: Node) -> bool:
    """Whether a choice rests on results. One that rests on a setting or a blank goes unsaid."""
    if node.op != "choose":
        return False
    condition = node.operands[0]
    if condition.figure:
        return condition.figure.unit == "flag"
    is_setting = any(operand.input and operand.input.choices for operand in condition.operands)
    return condition.op in (*COMPARISONS, "min", "max") and not is_setting


def _joined(phrases: list[Phrase], between: str) -> Phrase:
    return [part for phrase in phrases for part in (between, *phrase)][1:]
