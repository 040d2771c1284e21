"""Adding up a long table by its codes: exactly, and whatever the order of its rows.

Numbers and codes are read as in any table, but each distinct cell only once.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from gmc.files import cells
from gmc.files.cells import Cell, DecimalMark, duration_seconds, is_percentage
from gmc.files.long_table import CodedColumn, SplitTable, first_of_each
from gmc.files.totals import TOTAL_ROW, TotalSign, reads_as_total, total_sign
from gmc.problems import BadValueError, Problem, quoted

BLANK = BadValueError("the cell is blank.", "Fill it in. If this row is a total, delete it.")

# Decimals beyond the ninth are rounded off.
_FINEST = 10**9
_LARGEST_SUM = 2**63 - 1
_ROLLED_OVER = re.compile(r"1900-0[12]-[0-9]{2}( [0-9:.]+)?")

# A function that gives the value of a cell, or raises BadValueError.
ReadNumber = Callable[[Cell, DecimalMark], Fraction]


class Ticks(NamedTuple):
    """A column's numbers as whole `counts` of a small part: cents, if `per_unit` is 100."""

    counts: npt.NDArray[Any]
    per_unit: int


class SummedRows(NamedTuple):
    """The sum of the rows that have the same codes, and the first and last of those rows."""

    value: Decimal
    first_row: int
    last_row: int


def read_amount(cell: Cell, mark: DecimalMark) -> Fraction:
    """Read a ledger's amount. A blank cell is zero."""
    value = cells.as_number(cell, mark) if cell != "" else Decimal(0)
    if isinstance(value, BadValueError):
        raise BadValueError(value.message, value.fix)
    if isinstance(cell, str) and is_percentage(cell):
        raise BadValueError(f"{quoted(cell)} is a percentage.", "Write the number itself.")
    return Fraction(value)


def read_hours(cell: Cell, mark: DecimalMark) -> Fraction:
    """Read a timecard's hours, as a number or as a duration such as 7:30."""
    if isinstance(cell, str) and (seconds := duration_seconds(cell)) is not None:
        return Fraction(seconds, 3600)
    if isinstance(cell, str) and _ROLLED_OVER.fullmatch(cell):
        message = "this is a day or more, shown as a time of day, so its hours are unclear."
        raise BadValueError(message, "Format the column as [h]:mm, or as numbers, and check it.")
    if isinstance(cell, str) and ":" in cell:
        raise BadValueError(f"{quoted(cell)} is not a duration.", "Write it as 7:30 or as 7.5.")
    return read_amount(cell, mark)


def read_numbers(
    table: SplitTable, read: ReadNumber, stated_mark: DecimalMark | None, found: list[Problem]
) -> dict[int, Ticks]:
    """Read each column of numbers. A cell that cannot be read is reported, and counts as zero."""
    header = table.header
    columns = {index: table.columns[index] for index in header.numeric}
    in_use = sorted(
        (row, index, code)
        for index, column in columns.items()
        for code, row in enumerate(column.first_rows(table.rows))
        if row
    )
    texts = {
        cell: header.place(row, index)
        for row, index, code in in_use
        if isinstance(cell := columns[index].distinct[code], str)
    }
    mark = stated_mark or cells.decimal_mark(texts, header.grid.delimiter)
    values = {index: [Fraction(0)] * len(column.distinct) for index, column in columns.items()}
    uses = cache(lambda index: np.bincount(columns[index].codes).tolist())
    for row, index, code in in_use:
        try:
            values[index][code] = read(columns[index].distinct[code], mark)
        except BadValueError as error:
            message = error.message + rows_alike(uses(index)[code])
            found.append(Problem(header.place(row, index), message, error.fix))
    return {index: _ticks(columns[index], values[index]) for index in values}


def rows_alike(count: int) -> str:
    """Word how many rows have a cell's fault, if there are several."""
    return f" {count:,} rows have this." if count > 1 else ""


def _ticks(column: CodedColumn, values: list[Fraction]) -> Ticks:
    """Give each row its number, from the `values` of the column's distinct cells."""
    if column.digits is None:
        values = [_rounded(value) for value in values]
        per_unit = math.lcm(*{value.denominator for value in values})
        return Ticks(_integers([int(v * per_unit) for v in values])[column.codes], per_unit)
    # What a 1 in each shape's last digit is worth, once any digits past the ninth decimal are off.
    steps = [value / (size or 1) for value, size in zip(values, column.sizes, strict=True)]
    divisors = [max(1, s.denominator // _FINEST) if abs(s.numerator) == 1 else 1 for s in steps]
    steps = [_rounded(step * divisor) for step, divisor in zip(steps, divisors, strict=True)]
    per_unit, digits = math.lcm(*{step.denominator for step in steps}), column.digits
    if max(divisors) > 1:
        by_row = _integers(divisors)[column.codes]
        digits = (digits + by_row // 2) // by_row
    by_shape = _integers([int(step * per_unit) for step in steps])
    return Ticks(_times(digits, by_shape[column.codes]), per_unit)


def _rounded(value: Fraction) -> Fraction:
    """Round to nine decimals, half away from zero. A number of seconds stays as it is."""
    if not _FINEST * 9 % value.denominator:
        return value
    size = Fraction(math.floor(abs(value) * _FINEST + Fraction(1, 2)), _FINEST)
    return size if value > 0 else -size


def _integers(numbers: list[int]) -> npt.NDArray[Any]:
    return np.array(numbers, np.int64 if max(map(abs, numbers)) < _LARGEST_SUM else object)


def _times(counts: npt.NDArray[Any], factors: npt.NDArray[Any]) -> npt.NDArray[Any]:
    """Multiply, with Python's slower integers if the products' sum may not fit in 64 bits."""
    largest = math.prod(max(int(x.max()), -int(x.min())) for x in (counts, factors))
    # The margin leaves room to add several columns together.
    is_large = largest * len(counts) > _LARGEST_SUM // 16
    if is_large and np.abs(counts.astype(float) * factors.astype(float)).sum() > _LARGEST_SUM // 16:
        counts = counts.astype(object)
    product: npt.NDArray[Any] = counts * factors
    return product


def added(columns: Sequence[Ticks]) -> Ticks:
    """Add up the columns in each row, such as regular hours and overtime."""
    if len(columns) == 1:
        return columns[0]
    per_unit = math.lcm(*(column.per_unit for column in columns))
    first, *rest = (_times(c.counts, np.array([per_unit // c.per_unit])) for c in columns)
    return Ticks(sum(rest, first), per_unit)


def code_of(cell: Cell) -> str | BadValueError:
    """Read a cell as a code, or return the error that says why it is none."""
    if reads_as_total(cell) and total_sign(cell) == TotalSign.PLAIN:
        return TOTAL_ROW
    return cell if isinstance(cell, BadValueError) else cells.code_or_error(cell) or BLANK


def sums_by(
    table: SplitTable,
    keys: Sequence[int],
    ticks: Ticks,
    refused: Collection[int],
    found: list[Problem],
) -> Mapping[tuple[str, ...], SummedRows]:
    """Sum the rows for each combination of the codes in the columns `keys`, in the file's order.

    A bad code is reported, unless its row is among those already `refused`.
    """
    columns = [table.columns[index] for index in keys]
    counts = [len(column.distinct) for column in columns]
    together = columns[0].codes.astype(np.int64)
    for column, count in zip(columns[1:], counts[1:], strict=True):
        together *= count
        together += column.codes
    groups, distinct = pd.factorize(together, size_hint=min(math.prod(counts), len(together)))
    totals = np.zeros(len(distinct), dtype=ticks.counts.dtype)
    np.add.at(totals, groups, ticks.counts)
    last_rows = np.empty(len(distinct), table.rows.dtype)
    last_rows[groups] = table.rows
    first_rows = first_of_each(groups, len(distinct), table.rows).tolist()
    codes = [
        np.array([code_of(cell) for cell in column.distinct], object)[positions].tolist()
        for column, positions in zip(columns, np.unravel_index(distinct, counts), strict=True)
    ]
    bad = {code for column in codes for code in set(column) if not isinstance(code, str)}
    sums: dict[tuple[str, ...], SummedRows] = {}
    per_unit, combined = Decimal(ticks.per_unit), zip(*codes, strict=True)
    groups_found = zip(combined, totals.tolist(), first_rows, last_rows.tolist(), strict=True)
    for key, total, first, last in groups_found:
        if bad and not bad.isdisjoint(key):
            errors = [(code, at) for code, at in zip(key, keys, strict=True) if code in bad]
            error, index = min(errors, key=lambda pair: pair[0] is BLANK)
            if first not in refused:
                found.append(error.at(table.header.place(first, index)))
        elif key in sums:
            # Two spellings of a code, such as 360 and 360.0, meet here.
            before = sums[key]
            sums[key] = SummedRows(before.value + total / per_unit, before.first_row, last)
        else:
            sums[key] = SummedRows(total / per_unit, first, last)
    return sums
