"""The one reader for tables: CSV or xlsx in, rows of checked values out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from gmc.files import cells, limits
from gmc.files.grid import Cell, open_grids
from gmc.files.header import Column, Header, find_header
from gmc.files.numbers import DecimalMark, is_percentage
from gmc.problems import BadValueError, Place, Problem, nearest, quoted

_AFTER_A_COMMA = re.compile(r"[0-9]+(\.[0-9]*)?[)%]?")


class TableFile(NamedTuple):
    path: Path
    sheet: str | None = None
    decimal_mark: DecimalMark | None = None
    named_by: Path | None = None
    date_order: Literal["month_first", "day_first"] | None = None
    is_named: bool = True


@dataclass
class Row:
    """The filled cells of a row, by column key. A share without a % sign is listed in `bare`."""

    place: Place
    values: dict[str, Cell] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    bare: set[str] = field(default_factory=set)


@dataclass
class Findings:
    """What reading has turned up so far, kept so that all of it is reported at once."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def read_table(source: TableFile, columns: Sequence[Column], findings: Findings) -> list[Row]:
    """The rows under the header. The first of `columns` is the one that names a row."""
    header = find_header(open_grids(source.path, source.sheet, limits.TABLE), columns)
    findings.warnings += _unused_columns(header, columns)
    name_at = next(index for index, column in header.columns.items() if column == columns[0])
    body, remarks = [], header.remarks
    for number, row in body_rows(header, limits.TABLE, findings.problems):
        others = [cell for at, cell in enumerate(row) if at not in remarks or row[name_at] == ""]
        if cells.is_total_row(row[name_at], others):
            findings.problems.append(cells.total_row_problem(header.place(number, name_at)))
        else:
            body.append((number, row))
    numbers = {
        cell: header.place(number, index)
        for number, row in reversed(body)
        for index, column in header.columns.items()
        if column.is_numeric and isinstance(cell := row[index], str) and cell
    }
    in_file_order = dict(sorted(numbers.items(), key=lambda item: item[1].row or 0))
    mark = source.decimal_mark or cells.decimal_mark(in_file_order, header.grid.delimiter)
    rows = [_typed(header, number, row, mark) for number, row in body]
    findings.problems += _coded_totals(rows, columns)
    return rows


def _unused_columns(header: Header, columns: Sequence[Column]) -> Iterator[Problem]:
    absent = [column.key for column in columns if column not in header.columns.values()]
    for index in header.unused:
        if index not in header.remarks:
            label = header.labels[index]
            fix = "Call it 'notes' or delete it, unless the study's YAML file should define it."
            if similar := nearest(label, absent):
                fix = f"Did you mean {quoted(similar)}?"
            message = f"the column {quoted(label)} is not used."
            yield Problem(header.place(header.row, index), message, fix)


def _coded_totals(rows: list[Row], columns: Sequence[Column]) -> Iterator[Problem]:
    """Rows that have an id, but are named like a total and add up the rows next to them."""
    summed = next((c.key for c in columns if c.kind == "number" and c.required), None)
    for ordered in (rows, rows[::-1]) if summed else ():
        running, last_nonzero = Decimal(0), Decimal(0)
        starts = {running}
        for row in ordered:
            if not isinstance(value := row.values.get(str(summed)), Decimal) or not value:
                continue
            is_sum = running - value in starts and value != last_nonzero
            if is_sum and cells.reads_as_total(row.values.get("name", "")):
                yield cells.total_row_problem(row.places["name"])
            else:
                running, last_nonzero = running + value, value
                starts.add(running)


def body_rows(
    header: Header, bounds: limits.TableLimits, problems: list[Problem]
) -> Iterator[tuple[int, list[Cell]]]:
    """The rows that hold data, each as wide as the header."""
    width = len(header.labels)
    if width > bounds.columns:
        place = header.place(header.row)
        raise limits.too_large(place, "there are too many columns", f"{bounds.columns:,}")
    unnamed = [index for index, label in enumerate(header.labels) if not label]
    used, labels = list(header.columns), [header.labels[index] for index in header.columns]
    # Some programs end every row but the header with a comma, and then a longer row is no sign.
    lengths = {len(row) for _, row in islice(header.grid.rows(), header.row, header.row + 100)}
    usual = width + (lengths - {0} == {width + 1})
    for number, row in header.grid.rows():
        if number - header.row > bounds.rows:
            place = header.place(number)
            raise limits.too_large(place, "there are too many rows", f"{bounds.rows:,}")
        if number <= header.row or row.count("") == len(row):
            continue
        if len(row) > width or unnamed:
            outside = [*unnamed, *range(width, len(row))]
            if problem := _stray_cell(header, number, row, outside, usual):
                problems.append(problem)
                continue
        row = row[:width] + [""] * (width - len(row))
        data = [row[index] for index in used]
        if data != labels and data.count("") < len(data):
            yield number, row


def _stray_cell(
    header: Header, number: int, row: list[Cell], outside: list[int], usual: int
) -> Problem | None:
    strays = [index for index in outside if index < len(row) and row[index] != ""]
    if header.grid.delimiter == "," and len(row) > (len(header.labels) if strays else usual):
        for index, column in header.columns.items():
            left, right = str(row[index]), str(row[index + 1])
            if column.is_numeric and left[-1:].isdigit() and _AFTER_A_COMMA.fullmatch(right):
                message = f"the comma in {left},{right} splits it into two cells."
                fix = "Put quotes around the number, or write it without commas."
                return Problem(header.place(number, index), message, fix)
    if not strays:
        return None
    if any(cells.reads_as_total(row[index]) for index in strays):
        return cells.total_row_problem(header.place(number, strays[0]))
    fix = "Name the column, or clear the cell. In CSV, quote text that has commas in it."
    message = f"{quoted(row[strays[0]])} is in a column with no header."
    return Problem(header.place(number, strays[0]), message, fix)


def _typed(header: Header, number: int, row: list[Cell], mark: DecimalMark) -> Row:
    typed = Row(header.place(number))
    for index, column in header.columns.items():
        cell = row[index]
        if cell == "":
            continue
        typed.places[column.key] = header.place(number, index)
        has_percent_sign = isinstance(cell, str) and is_percentage(cell)
        if isinstance(cell, BadValueError):
            value: Cell = cell
        elif column.kind == "number" and has_percent_sign:
            value = BadValueError(f"{quoted(cell)} is a percentage.", "Write the amount itself.")
        elif column.is_numeric:
            value = cells.as_number(cell, mark)
            if column.kind == "share" and not has_percent_sign:
                typed.bare.add(column.key)
        else:
            value = cells.as_code(cell) if column.kind == "code" else str(cell)
        typed.values[column.key] = value
    return typed


def read_as_percents(row: Row, keys: Sequence[str]) -> None:
    """Where shares that make up a whole are written 45 and 55, they can only be percents."""
    bare = {key: v for key in keys if key in row.bare and isinstance(v := row.values[key], Decimal)}
    if sum(bare.values()) > 50:
        row.values |= {key: value / 100 for key, value in bare.items()}
