"""Telling a formula's true zero from the one that a program saved in place of its result.

Simple formulas are worked out here, only to check them: a result never comes from this module.
Those are arithmetic, SUM, MIN, MAX, ABS, ROUND and IF. The formulas of .xls and .xlsb files are not
known, so such a workbook gets a warning if it shows no sign of calculation.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

from gmc.files.spreadsheet.marks import column_index

# The value in a sheet ("" for the formula's own), row and column. LookupError if it is not known.
Lookup = Callable[[str, int, int], object]

_LONGEST = 500
_MOST_CELLS = 5_000
_NOISE = 1e-6
_CANCELED = 1e-12
_CELL = r"\$?([A-Z]{1,3})\$?([0-9]+)"
_TOKEN = re.compile(
    rf"""("[^"]*")|(?<![\w.])(?:('[^']+'|\w+)!)?{_CELL}(?::{_CELL})?(?![\w(])|([<>]=|<>|[=%])"""
)
# Python has no percent sign, so it is written as a power, which binds as tightly.
_IN_PYTHON = {"<>": "!=", "=": "==", "%": "**100"}


def _sum(*numbers: float) -> float:
    """Add as Excel does, where what is left of numbers that cancel is zero."""
    total = sum(numbers)
    return total if abs(total) > _CANCELED * max(map(abs, numbers), default=0) else 0.0


def _round(number: float, places: float) -> float:
    scale = math.pow(10, int(places))
    return math.trunc(number * scale + math.copysign(0.5 + _NOISE, number)) / scale


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: _sum,
    ast.Sub: lambda left, right: _sum(left, -right),
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_COMPARISONS: dict[type, Callable[[float, float], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Any] = {
    "SUM": _sum,
    "MIN": lambda *numbers: min(numbers),
    "MAX": lambda *numbers: max(numbers),
    "ABS": abs,
    "ROUND": _round,
}


def comes_to_zero(formula: str, lookup: Lookup) -> bool | None:
    """Say whether a formula's result is zero or empty. None if the formula is not a simple one."""
    if not 0 < len(formula) <= _LONGEST:
        return None
    try:
        value = _value(ast.parse(_TOKEN.sub(_in_python, formula.strip()), mode="eval").body, lookup)
        return value == "" or abs(_number(value)) < _NOISE
    except (ArithmeticError, LookupError, RecursionError, SyntaxError, TypeError, ValueError):
        return None


def _in_python(token: re.Match[str]) -> str:
    text, sheet, left, top, right, bottom, sign = token.groups()
    if text or sign:
        return repr(text[1:-1]) if text else _IN_PYTHON.get(sign, sign)
    corners = int(top) - 1, column_index(left), int(bottom or top) - 1, column_index(right or left)
    return repr(((sheet or "").strip("'"), *corners))


def _value(node: ast.expr, lookup: Lookup) -> object:
    def numbers(*nodes: ast.expr) -> Iterator[float]:
        return (_number(_value(child, lookup)) for child in nodes)

    match node:
        case ast.Constant(value):
            return value
        case ast.Tuple():
            (cell,) = _cells(node, lookup)
            return None if cell == "" else cell
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](*numbers(operand))
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](*numbers(left, right))
        case ast.Compare(left, [comparison], [right]):
            order = _order(_value(left, lookup), _value(right, lookup), type(comparison))
            return _COMPARISONS[type(comparison)](order, 0)
        case ast.Call(ast.Name("IF"), [test, then, otherwise]):
            return _value(then if next(numbers(test)) else otherwise, lookup)
        case ast.Call(ast.Name(name), arguments):
            listed: list[float] = []
            for argument in arguments:
                if isinstance(argument, ast.Tuple):
                    cells = _cells(argument, lookup)
                    listed += [_number(cell) for cell in cells if not isinstance(cell, str | bool)]
                else:
                    listed += numbers(argument)
            return _FUNCTIONS[name](*listed)
    raise ValueError("not a simple formula")


def _order(left: object, right: object, comparison: type) -> float:
    """Subtract for a comparison. As in Excel, a blank equals both 0 and "", but 0 is not ""."""
    if isinstance(left, bool) or isinstance(right, bool):
        raise TypeError("spreadsheets disagree on whether TRUE equals 1")
    if not (isinstance(left, str) or isinstance(right, str)):
        return _sum(_number(left), -_number(right))
    if comparison not in (ast.Eq, ast.NotEq) or "" not in (left, right):
        raise TypeError("how texts compare depends on the spreadsheet's settings")
    return 0 if left in ("", None) and right in ("", None) else 1


def _cells(node: ast.Tuple, lookup: Lookup) -> list[object]:
    sheet, top, left, bottom, right = ast.literal_eval(node)
    rows, columns = range(top, bottom + 1), range(left, right + 1)
    if not 0 < len(rows) * len(columns) <= _MOST_CELLS:
        raise ValueError("not a small range")
    return [lookup(sheet, row, column) for row in rows for column in columns]


def _number(value: object) -> float:
    if value is not None and not isinstance(value, int | float):
        raise TypeError("not a number")
    return float(value or 0)
