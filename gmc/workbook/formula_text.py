"""Building the text of a spreadsheet formula, along with the value that the file stores for it.

A layout uses these for the workbook's own formulas, which look at the calculation and take no part
in it: checks, totals for the eye, and comparisons with what was published. Users' text enters a
formula only by `literal`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, reduce

# How tightly a formula binds, which decides where it needs parentheses.
COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)
Value = float | str | None


@dataclass(slots=True)
class Formula:
    """A formula or a part of one, without the equals sign. A blank's value is None."""

    text: str
    value: Value = None
    binding: int = ATOM

    @property
    def number(self) -> float:
        return math.nan if isinstance(self.value, str) else self.value or 0.0

    def plus(self, other: Operand) -> Formula:
        return joined(self, "+", other, SUM, self.number + as_formula(other).number)

    def minus(self, other: Operand) -> Formula:
        return joined(self, "-", other, SUM, self.number - as_formula(other).number)

    def times(self, other: Operand) -> Formula:
        return joined(self, "*", other, PRODUCT, self.number * as_formula(other).number)

    def over(self, other: Formula) -> Formula:
        """Divide. The value is only right if `other` is not zero, so test for that with `if_`."""
        return joined(self, "/", other, PRODUCT, self.number / (other.number or 1))

    def equals(self, other: Operand) -> Formula:
        return joined(self, "=", other, COMPARISON, self.number == as_formula(other).number)

    def at_most(self, other: Operand) -> Formula:
        return joined(self, "<=", other, COMPARISON, self.number <= as_formula(other).number)


Operand = Formula | float | str


@dataclass(slots=True)
class CellRange:
    """A reference to a range of cells, such as B5:B9, with their values."""

    text: str
    values: list[Value]

    @property
    def numbers(self) -> list[float]:
        return [value for value in self.values if isinstance(value, float)]


def literal(text: str) -> str:
    """Return text as a formula quotes it."""
    quotes_doubled = text.replace('"', '""')
    return f'"{quotes_doubled}"'


def as_formula(term: Operand) -> Formula:
    """Return a formula as it is, and a number or a text as a formula of just that."""
    if isinstance(term, Formula):
        return term
    return Formula(literal(term), term) if isinstance(term, str) else _constant(term)


@lru_cache(1024)
def _constant(number: float) -> Formula:
    return Formula(f"{number:G}", number)


def joined(left: Formula, sign: str, other: Operand, binding: int, value: Value = None) -> Formula:
    """Return two terms with an operator between them, and parentheses where they need any."""
    right = as_formula(other)
    is_tight = left.binding >= binding and left.binding != COMPARISON
    before = left.text if is_tight else f"({left.text})"
    after = right.text if right.binding > binding else f"({right.text})"
    return Formula(before + sign + after, value, binding)


def call(function: str, *arguments: Operand | CellRange, value: Value = None) -> Formula:
    """Return a call of any spreadsheet function. Those below also work out their own value."""
    texts = [x.text if isinstance(x, CellRange) else as_formula(x).text for x in arguments]
    return Formula(f"{function}({','.join(texts)})", value)


def added(terms: Iterable[Formula]) -> Formula:
    """Return one or more terms with plus signs between them."""
    return reduce(Formula.plus, terms)


def sum_of(cells: CellRange) -> Formula:
    """Return the SUM of a range."""
    return Formula(f"SUM({cells.text})", math.fsum(cells.numbers))


def count_filled(cells: CellRange) -> Formula:
    """Return the count of the cells that are not blank."""
    return call("COUNTA", cells, value=sum(value is not None for value in cells.values))


def count_numbers(cells: CellRange) -> Formula:
    """Return the count of the cells that have a number."""
    return call("COUNT", cells, value=len(cells.numbers))


def count_word(cells: CellRange, word: str) -> Formula:
    """Return the count of the cells that read this word."""
    return call("COUNTIF", cells, word, value=cells.values.count(word))


def count_positive(cells: CellRange) -> Formula:
    """Return the count of the numbers above zero."""
    return call("COUNTIF", cells, ">0", value=sum(number > 0 for number in cells.numbers))


def count_negative(cells: CellRange) -> Formula:
    """Return the count of the numbers below zero."""
    return call("COUNTIF", cells, "<0", value=sum(number < 0 for number in cells.numbers))


def beside_first(sought: Operand, among: CellRange, results: CellRange) -> Formula:
    """Return the cell of `results` that is in the row where `among` first has what is sought."""
    return call("INDEX", results, call("MATCH", sought, among, 0))


def if_(condition: Formula, then: Operand, otherwise: Operand) -> Formula:
    """Return an IF, with the value of the side that holds now."""
    value = as_formula(then if condition.value else otherwise).value
    return call("IF", condition, then, otherwise, value=value or 0.0)


def if_error(formula: Formula, fallback: Operand) -> Formula:
    """Return a formula that gives `fallback` in place of an error."""
    return call("IFERROR", formula, fallback, value=formula.value)


def absolute(formula: Formula) -> Formula:
    """Return the ABS of a formula."""
    return Formula(f"ABS({formula.text})", abs(formula.number))


def rounded(formula: Formula, digits: int) -> Formula:
    """Return a formula with ROUND around it."""
    return call("ROUND", formula, digits, value=round(formula.number, digits))
