"""Timecards: millions of rows summed to hours by cost centre and activity.

Headers, numbers and codes are read as in any table. Only the splitting of a regular CSV file is
left to pandas, and each distinct value is then read once.
"""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from gmc.study.files import cells, limits
from gmc.study.files.grid import Cell, open_grids
from gmc.study.files.header import Column, Header, find_header
from gmc.study.files.numbers import is_percentage
from gmc.study.files.table import TableFile, body_rows
from gmc.study.problems import BadValueError, Place, Problem, quoted

Integers = npt.NDArray[np.int64]

_COLUMNS = (
    Column("cost_centre", "code", required=True, aliases=("cost center",)),
    Column("activity", "code", required=True),
    Column("hours", "number", required=True),
)
# Hours are summed as whole billionths, which is exact and does not depend on row order.
_PLACES = 9
_LARGEST_SUM = 2**63 - 1


class Booking(NamedTuple):
    """The hours of one cost centre on one activity, and the first row that has any."""

    cost_centre: str
    activity: str
    hours: Decimal
    place: Place


class _Coded(NamedTuple):
    """A column as its distinct cells and, for each row, which of them it holds."""

    distinct: list[Cell]
    codes: Integers


def read_timecards(source: TableFile, problems: list[Problem]) -> list[Booking]:
    header = find_header(open_grids(source.path, source.sheet, limits.TIMECARDS), _COLUMNS)
    index_of = {column: index for index, column in header.columns.items()}
    indexes = [index_of[column] for column in _COLUMNS]
    rows, (centres, activities, hours) = _split_by_pandas(header, indexes) or _split_by_row(
        header, indexes, problems
    )
    if not len(rows):
        return []
    billionths = _billionths(hours, rows, lambda row: header.place(row, indexes[2]), source, header)
    problems += [value for value in billionths if isinstance(value, Problem)]
    usable = [0 if isinstance(value, Problem) else value for value in billionths]
    # Python's integers are slower, but cannot overflow.
    exact = np.int64 if max(map(abs, usable)) * len(rows) < _LARGEST_SUM else object
    pairs, distinct_pairs = pd.factorize(
        centres.codes * len(activities.distinct) + activities.codes
    )
    sums = np.zeros(len(distinct_pairs), dtype=exact)
    np.add.at(sums, pairs, np.array(usable, dtype=exact)[hours.codes])
    first_rows = _first_rows(pairs, len(distinct_pairs), rows)

    centre_codes, activity_codes = (
        [cell if isinstance(cell, BadValueError) else cells.as_code(cell) for cell in c.distinct]
        for c in (centres, activities)
    )
    is_total = {code: cells.is_total_row(code, []) for code in (*centre_codes, *activity_codes)}
    totals: dict[tuple[str, str], int] = defaultdict(int)
    first_row: dict[tuple[str, str], int] = {}
    for pair, total, row in zip(distinct_pairs.tolist(), sums.tolist(), first_rows, strict=True):
        centre_at, activity_at = divmod(pair, len(activities.distinct))
        centre, activity = centre_codes[centre_at], activity_codes[activity_at]
        if is_total[centre] or is_total[activity]:
            problems.append(cells.total_row_problem(header.place(row, indexes[0])))
        elif centre and activity and isinstance(centre, str) and isinstance(activity, str):
            totals[centre, activity] += total
            first_row.setdefault((centre, activity), row)
        else:
            at = 1 if centre and isinstance(centre, str) else 0
            error = (centre, activity)[at]
            if not isinstance(error, BadValueError):
                error = BadValueError("the cell is blank.", "Fill it in, or delete the row.")
            problems.append(Problem(header.place(row, indexes[at]), error.message, error.fix))
    return [
        Booking(*pair, Decimal(total).scaleb(-_PLACES), header.place(first_row[pair], indexes[1]))
        for pair, total in totals.items()
    ]


def _billionths(
    hours: _Coded,
    rows: Integers,
    place_at: Callable[[int], Place],
    source: TableFile,
    header: Header,
) -> list[int | Problem]:
    """Each distinct cell of the hours column as a whole number, or why it is none."""
    places = [place_at(row) for row in _first_rows(hours.codes, len(hours.distinct), rows)]
    in_use = {cell: p for cell, p in zip(hours.distinct, places, strict=True) if p.row}
    texts = {cell: place for cell, place in in_use.items() if isinstance(cell, str)}
    mark = source.decimal_mark or cells.decimal_mark(texts, header.grid.delimiter)
    values: list[int | Problem] = []
    for cell, place in zip(hours.distinct, places, strict=True):
        value = cells.as_number(cell, mark) if place.row else Decimal(0)
        if isinstance(value, BadValueError):
            values.append(Problem(place, value.message, value.fix))
        elif isinstance(cell, str) and is_percentage(cell):
            values.append(Problem(place, f"{quoted(cell)} is a percentage.", "Write the hours."))
        else:
            values.append(round(value.scaleb(_PLACES)))
    return values


def _first_rows(codes: Integers, count: int, rows: Integers) -> list[int]:
    """The first row in which each code appears, or 0 if it never does."""
    never = rows[-1] + 1
    first = np.full(count, never)
    np.minimum.at(first, codes, rows)
    return [0 if row == never else row for row in first.tolist()]


def _split_by_pandas(header: Header, indexes: list[int]) -> tuple[Integers, list[_Coded]] | None:
    """The three columns of a regular CSV file; None if it needs reading row by row."""
    grid = header.grid
    if not grid.delimiter or len(header.labels) > limits.TIMECARDS.columns:
        return None
    if len(grid.utf8) > limits.TIMECARDS.rows:
        line_ends = grid.utf8.count(b"\n") or grid.utf8.count(b"\r")
        if line_ends - header.row > limits.TIMECARDS.rows:
            raise limits.too_large(grid.place, "too many rows", f"{limits.TIMECARDS.rows:,}")
    unnamed = [index for index, label in enumerate(header.labels) if not label]
    try:
        frame = pd.read_csv(
            io.BytesIO(grid.utf8),
            sep=grid.delimiter,
            header=None,
            skiprows=header.row - 1,
            # Other columns are read too, or pandas would not notice a row with too many cells.
            dtype=dict.fromkeys(header.unused, object)
            | dict.fromkeys(indexes + unnamed, "category"),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if [" ".join(label.split()) for label in frame.iloc[0]] != header.labels:
        return None
    if any(cell.strip() for index in unnamed for cell in frame[index].cat.categories):
        return None
    columns = [
        _Coded(
            [cell.strip() for cell in frame[index].cat.categories],
            np.asarray(frame[index].cat.codes, np.int64)[1:],
        )
        for index in indexes
    ]
    # A quote left open joins rows into one cell, and only the strict reader can tell.
    if b'"' in grid.utf8 and any("\n" in str(cell) for c in columns for cell in c.distinct):
        return None
    rows = np.arange(header.row + 1, header.row + len(frame), dtype=np.int64)
    skipped = np.ones(len(rows), dtype=bool)
    for index, column in zip(indexes, columns, strict=True):
        is_filler = np.array([cell in ("", header.labels[index]) for cell in column.distinct])
        skipped &= is_filler[column.codes]
    if not skipped.any():
        return rows, columns
    return rows[~skipped], [column._replace(codes=column.codes[~skipped]) for column in columns]


def _split_by_row(
    header: Header, indexes: list[int], problems: list[Problem]
) -> tuple[Integers, list[_Coded]]:
    rows: list[int] = []
    seen: list[dict[Cell, int]] = [{} for _ in indexes]
    codes: list[list[int]] = [[] for _ in indexes]
    for number, row in body_rows(header, limits.TIMECARDS, problems):
        if any(row[index] != "" for index in indexes):
            rows.append(number)
            for index, distinct, column in zip(indexes, seen, codes, strict=True):
                column.append(distinct.setdefault(row[index], len(distinct)))
    columns = [_Coded(list(d), np.array(c, np.int64)) for d, c in zip(seen, codes, strict=True)]
    return np.array(rows, np.int64), columns
