"""Timecards: millions of rows summed to hours by cost centre and activity.

Headers, numbers and codes are read as in any table, but each distinct value only once.
"""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from gmc.files import cells, limits
from gmc.files.columns import Coded, Columns, Integers, split
from gmc.files.grid import Cell, grids_of
from gmc.files.header import Column, Header, find_header
from gmc.files.numbers import is_percentage
from gmc.files.table import TableFile
from gmc.problems import BadValueError, Place, Problem, quoted

_COLUMNS = (
    Column("cost_centre", "code", required=True, aliases=("cost center",)),
    Column("activity", "code", required=True),
    Column("hours", "number", required=True),
)
# Hours are summed as whole billionths, which is exact and does not depend on row order.
_BILLION = 10**9
_LARGEST_SUM = 2**63 - 1
_BLANK = BadValueError("the cell is blank.", "Fill it in. If this row is a total, delete it.")


class Timecards(NamedTuple):
    """By cost centre, then activity: the hours, and the first row that has any."""

    hours: dict[str, dict[str, Decimal]]
    first_rows: dict[str, dict[str, int]]
    centre_column: Place
    activity_column: Place
    problems: list[Problem]


# A render loads the study once for each notebook. The bytes are compared, because a file can
# change and keep its size and its date.
_last_read: list[tuple[TableFile, bytes, Timecards]] = []


def read_timecards(source: TableFile) -> Timecards:
    """The summed timecards. Callers share the result, and must not change it."""
    content = limits.read_bytes(source.path, limits.TIMECARDS.file_bytes)
    for last_source, last_content, timecards in _last_read:
        if last_source == source and last_content == content:
            return timecards
    _last_read.clear()
    timecards = _read(source, content)
    _last_read[:] = [(source, content, timecards)]
    return timecards


def _read(source: TableFile, content: bytes) -> Timecards:
    grids = grids_of(content, Place(str(source.path)), source.sheet, limits.TIMECARDS)
    header = find_header(grids, _COLUMNS)
    index_of = {column: index for index, column in header.columns.items()}
    indexes = [index_of[column] for column in _COLUMNS]
    centre_column, activity_column = (header.place(header.row, at) for at in indexes[:2])
    timecards = Timecards({}, {}, centre_column, activity_column, [])
    columns = split(header, indexes, source.decimal_mark != "comma", timecards.problems)
    if not len(columns.rows):
        return timecards
    if isinstance(numbers := columns.numbers, Coded):
        values = _billionths(numbers, columns.rows, header, indexes[2], source, timecards.problems)
        billionths = values[numbers.codes]
    else:
        billionths = np.rint(numbers * _BILLION).astype(np.int64)
    # Python's integers are slower, but cannot overflow.
    if max(int(billionths.max()), -int(billionths.min())) * len(billionths) > _LARGEST_SUM:
        billionths = billionths.astype(object)
    _sum_into(timecards, columns, billionths)
    return timecards


def _sum_into(timecards: Timecards, columns: Columns, billionths: npt.NDArray[Any]) -> None:
    centres, activities = (
        [_code(cell) for cell in column.distinct] for column in (columns.first, columns.second)
    )
    pairs, distinct = pd.factorize(
        columns.first.codes.astype(np.int64) * len(activities) + columns.second.codes,
        size_hint=min(len(centres) * len(activities), len(billionths)),
    )
    sums = np.zeros(len(distinct), dtype=billionths.dtype)
    np.add.at(sums, pairs, billionths)
    first_rows = _first_rows(pairs, len(distinct), columns.rows)
    for pair, total, row in zip(distinct.tolist(), sums.tolist(), first_rows, strict=True):
        centre, activity = centres[pair // len(activities)], activities[pair % len(activities)]
        if isinstance(centre, str) and isinstance(activity, str):
            if centre not in timecards.hours:
                timecards.hours[centre], timecards.first_rows[centre] = {}, {}
            hours = timecards.hours[centre]
            # Two spellings of a code, such as 360 and 360.0, meet here.
            hours[activity] = hours.get(activity, 0) + Decimal(total) / _BILLION
            timecards.first_rows[centre].setdefault(activity, row)
        else:
            cells_here = ((centre, timecards.centre_column), (activity, timecards.activity_column))
            errors = [(e, column) for e, column in cells_here if isinstance(e, BadValueError)]
            error, column = min(errors, key=lambda found: found[0] is _BLANK)
            timecards.problems.append(Problem(column._replace(row=row), error.message, error.fix))


def _code(cell: Cell) -> str | BadValueError:
    if isinstance(cell, BadValueError):
        return cell
    if cells.reads_as_total(cell):
        return cells.TOTAL_ROW
    return cells.as_code(cell) or _BLANK


def _billionths(
    hours: Coded, rows: Integers, header: Header, at: int, source: TableFile, found: list[Problem]
) -> npt.NDArray[Any]:
    """Each distinct cell of the hours column as a whole number; 0 if it is reported instead."""
    first_rows = _first_rows(hours.codes, len(hours.distinct), rows)
    file, sheet, _, _, label = header.place(header.row, at)
    in_use = sorted((row, index) for index, row in enumerate(first_rows) if row)
    places = {hours.distinct[index]: Place(file, sheet, row, None, label) for row, index in in_use}
    texts = {cell: place for cell, place in places.items() if isinstance(cell, str)}
    mark = source.decimal_mark or cells.decimal_mark(texts, header.grid.delimiter)
    values, errors = [0] * len(first_rows), {}
    for _, index in in_use:
        cell = hours.distinct[index]
        value = _BLANK if cell == "" else cells.as_number(cell, mark)
        if isinstance(value, BadValueError):
            errors[index] = value
        elif isinstance(cell, str) and is_percentage(cell):
            errors[index] = BadValueError(f"{quoted(cell)} is a percentage.", "Write the hours.")
        else:
            values[index] = round(value * _BILLION)
    counts: list[int] = np.bincount(hours.codes).tolist() if errors else []
    for index, error in errors.items():
        others = f" {counts[index]:,} rows have this." * (counts[index] > 1)
        found.append(
            Problem(header.place(first_rows[index], at), error.message + others, error.fix)
        )
    return np.array(values, np.int64 if max(map(abs, values)) < _LARGEST_SUM else object)


def _first_rows(codes: npt.NDArray[np.integer], count: int, rows: Integers) -> list[int]:
    """The first row in which each code appears, or 0 if it never does."""
    first = np.full(count, rows[-1] + 1)
    np.minimum.at(first, codes, rows)
    first[first > rows[-1]] = 0
    return list(first.tolist())
