"""Formulas that carry their own value, so that the file can store one beside each of them.

The arithmetic is a spreadsheet's, in binary floating point. Users' text never enters a formula.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

# How tightly a formula binds, which decides where it needs parentheses.
_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)
# Dollars that cancel leave binary noise, which must not be divided by.
_DOLLAR_DIGITS = 6


class Formula:
    """Formula text without the equals sign. A blank's value is None; an error's is NaN."""

    __slots__ = ("binding", "text", "value")

    def __init__(self, text: str, value: float | str | None, binding: int = _ATOM) -> None:
        self.text, self.value, self.binding = text, value, binding

    @property
    def number(self) -> float:
        return math.nan if isinstance(self.value, str) else self.value or 0.0

    def __add__(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined("+", other, self.number + other.number, _SUM)

    def __sub__(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined("-", other, self.number - other.number, _SUM)

    def __rsub__(self, other: float) -> Formula:
        return _formula(other) - self

    def __mul__(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined("*", other, self.number * other.number, _PRODUCT)

    def __truediv__(self, other: Term) -> Formula:
        other = _formula(other)
        quotient = self.number / other.number if other.number else math.nan
        return self._joined("/", other, quotient, _PRODUCT)

    def __rtruediv__(self, other: float) -> Formula:
        return _formula(other) / self

    def equals(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined("=", other, self.number == other.number, _COMPARISON)

    def exceeds(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined(">", other, self.number > other.number, _COMPARISON)

    def at_most(self, other: Term) -> Formula:
        other = _formula(other)
        return self._joined("<=", other, self.number <= other.number, _COMPARISON)

    def _joined(self, sign: str, other: Formula, value: float, binding: int) -> Formula:
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        return Formula(left + sign + right, value, binding)


# A string is one of this package's own words, such as "OK".
Term = Formula | float | str


class Span(NamedTuple):
    """A rectangle of cells, with their values row by row."""

    text: str
    values: list[float | str | None]

    @property
    def numbers(self) -> list[float]:
        return [value for value in self.values if isinstance(value, float | int)]


def literal(value: float | str) -> Formula:
    return Formula(f'"{value}"' if isinstance(value, str) else f"{value:G}", value)


def _formula(term: Term) -> Formula:
    return term if isinstance(term, Formula) else literal(term)


def added(terms: Iterable[Formula]) -> Formula:
    first, *others = [*terms] or [literal(0)]
    return sum(others, first)


def sum_of(span: Span) -> Formula:
    return Formula(f"SUM({span.text})", math.fsum(span.numbers))


def sum_of_products(left: Span, right: Span) -> Formula:
    products = (
        a * b
        for a, b in zip(left.values, right.values, strict=True)
        if isinstance(a, float | int) and isinstance(b, float | int)
    )
    return Formula(f"SUMPRODUCT({left.text},{right.text})", math.fsum(products))


def count_filled(span: Span) -> Formula:
    return Formula(f"COUNTA({span.text})", sum(value is not None for value in span.values))


def count_numbers(span: Span) -> Formula:
    return Formula(f"COUNT({span.text})", len(span.numbers))


def count_word(span: Span, word: str) -> Formula:
    return Formula(f'COUNTIF({span.text},"{word}")', span.values.count(word))


def count_above(span: Span, limit: Term) -> Formula:
    limit = _formula(limit)
    count = sum(number > limit.number for number in span.numbers)
    return Formula(f"SUMPRODUCT(--({span.text}>{limit.text}))", count)


def count_equal(span: Span, to: Formula) -> Formula:
    return Formula(f"SUMPRODUCT(--({span.text}={to.text}))", span.numbers.count(to.number))


def if_(condition: Formula, then: Term, otherwise: Term) -> Formula:
    then, otherwise = _formula(then), _formula(otherwise)
    value = (then if condition.value else otherwise).value
    return Formula(f"IF({condition.text},{then.text},{otherwise.text})", value or 0.0)


def if_error(formula: Formula, fallback: str) -> Formula:
    failed = isinstance(formula.value, float) and math.isnan(formula.value)
    return Formula(f'IFERROR({formula.text},"{fallback}")', fallback if failed else formula.value)


def absolute(formula: Formula) -> Formula:
    return Formula(f"ABS({formula.text})", abs(formula.number))


def lesser(left: Formula, right: Formula) -> Formula:
    return Formula(f"MIN({left.text},{right.text})", min(left.number, right.number))


def rounded_down(formula: Formula) -> Formula:
    return Formula(f"INT({formula.text})", formula.number // 1)


def rounded(formula: Formula, digits: int) -> Formula:
    """Halves go away from zero, as in a spreadsheet and unlike Python's round."""
    scale = 10.0**digits
    value = math.copysign((abs(formula.number) * scale + 0.5) // 1 / scale, formula.number)
    return Formula(f"ROUND({formula.text},{digits})", value)


def ratio(part: Formula, dollars: Formula) -> Formula:
    """A share of some dollars: of none, it is zero."""
    return if_(rounded(dollars, _DOLLAR_DIGITS).equals(0), 0, part / dollars)
