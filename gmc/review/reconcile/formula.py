"""Which of our figures a printed cell is: one name, a sum of names, or a quotient of two sums."""

import re
from collections.abc import Mapping

from gmc.problems import BadValueError, quoted, suggestion
from gmc.review.reconcile.bounds import Bounded, LineRounding

# The spaces set an operator apart from a hyphen in an id.
_OPERATOR = re.compile(r" ([-+]) ")


def evaluate(formula: str, figures: Mapping[str, Bounded], rounding: LineRounding) -> Bounded:
    if formula in figures:
        return figures[formula]
    top, is_quotient, bottom = formula.partition(" / ")
    if not is_quotient:
        return _sum(formula, figures, rounding)
    part, whole = (_sum(_unbracketed(side), figures, rounding) for side in (top, bottom))
    if quotient := part.over(whole):
        return quotient
    raise BadValueError(f"{quoted(bottom)} is zero.", "Divide by another figure.")


def _unbracketed(side: str) -> str:
    if side.startswith("(") and side.endswith(")"):
        return side[1:-1]
    if _OPERATOR.search(side):
        raise BadValueError(f"{quoted(side)} needs brackets.", "Write it as (a + b) / (c + d).")
    return side


def _sum(text: str, figures: Mapping[str, Bounded], rounding: LineRounding) -> Bounded:
    pieces = ["-" if text.startswith("-") else "+", *_OPERATOR.split(text.removeprefix("-"))]
    terms = []
    for sign, name in zip(pieces[::2], pieces[1::2], strict=True):
        if name not in figures:
            raise UnknownFigureError(name)
        terms.append(figures[name] if sign == "+" else -figures[name])
    return rounding.added(terms)


class UnknownFigureError(BadValueError):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no figure {quoted(name)}.", "")
        self.name = name

    def fix_among(self, figures: Mapping[str, Bounded]) -> str:
        """Searching thousands of names is slow, so it waits until the error is reported."""
        return suggestion(self.name, figures)
