"""The one reader for tables: a CSV file or a workbook in, rows of checked values out."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gmc.files import cells, grid, limits, signs_and_shares, totals, written_dates
from gmc.files.body_rows import (
    TypedRow,
    body_rows,
    is_total_row,
    once_per_column,
    total_row_problem,
)
from gmc.files.cells import Cell, DecimalMark, Written, as_written, is_percentage
from gmc.files.grid import open_grids
from gmc.files.header import Header, InputColumn, find_header
from gmc.files.written_dates import US_EXCEL, DateOrder, StatedOrder
from gmc.problems import BadValueError, Findings, InputError, Place, Problem, nearest, quoted

__all__ = ["TableFile", "TypedTable", "body_rows", "meant_column", "read_table", "unused_column"]


class TableFile(NamedTuple):
    """Where a table is, and how the study says to read it.

    `named_by` is the YAML file that it belongs to, and `is_named` says whether that file lists it.
    `hours` has the headers of the timecards' columns of hours, where the study names them.
    """

    path: Path
    sheet: str | None = None
    decimal_mark: DecimalMark | None = None
    named_by: Path | None = None
    date_order: StatedOrder | None = None
    is_named: bool = True
    hours: tuple[str, ...] = ()


@dataclass
class TypedTable:
    """A table whose cells have been read as their columns' kinds.

    `date_order` is the order that the table's own dates prove, if any do.
    `lost` has the ids of the rows that could not be split into cells.
    """

    header: Header
    rows: list[TypedRow]
    date_order: DateOrder | None
    lost: list[str]


def read_table(
    source: TableFile,
    columns: Sequence[InputColumn],
    findings: Findings,
    wholes: Sequence[Sequence[str]] = (),
    or_amounts: Sequence[str] = (),
) -> TypedTable:
    """The rows under the header. The first of `columns` is the one that names a row.

    `wholes` lists the columns that add to 100%. Those in `or_amounts` may add to the amount.
    """
    grid.refuse_workpapers(source.path)
    header = find_header(open_grids(source.path, source.sheet, limits.TABLE), columns)
    _name_unused_columns(header, findings)
    body, name_at, remarks = [], header.name_at, header.remarks
    # A driver may well be a total, such as all plant, and drivers are never added together.
    may_have_totals = all(column.kind != "quantity" for column in columns)
    strays: list[Problem] = []
    for number, row in body_rows(header, limits.TABLE, strays, findings.warnings):
        others = [cell for at, cell in enumerate(row) if at not in remarks or row[name_at] == ""]
        if may_have_totals and is_total_row(row[name_at], [*others]):
            findings.problems.append(total_row_problem(header.place(number, name_at)))
        else:
            body.append((number, row))
    findings.problems += once_per_column(strays)
    stray_rows = {problem.place.row for problem in strays}
    lost = [row for number, row in header.grid.rows() if number in stray_rows] if strays else []
    numbers: dict[str, Place] = {}
    for number, row in body:
        for index, column in header.columns.items():
            cell = row[index]
            if column.is_numeric and isinstance(cell, str) and cell and cell not in numbers:
                numbers[cell] = header.place(number, index)
    mark = source.decimal_mark or cells.decimal_mark(numbers, header.grid.delimiter)
    rows = [_typed(header, number, row, mark) for number, row in body]
    signs_and_shares.sign_amounts(header, rows, findings)
    signs_and_shares.read_parts_of_amounts(header, rows if or_amounts else [], or_amounts, findings)
    signs_and_shares.read_percents(header, rows, wholes, findings)
    rows = totals.without_totals(header, rows, findings)
    order = _read_dates(header, rows, source.date_order, findings)
    return TypedTable(header, rows, order, [cells.as_code(r[name_at]) for r in lost if r[name_at:]])


def _name_unused_columns(header: Header, findings: Findings) -> None:
    for index in header.unused:
        if index not in header.remarks:
            findings.warnings.append(unused_column(header, index))
            if meant_column(header, index):
                findings.misspelt.append(findings.warnings[-1])


def unused_column(header: Header, index: int) -> Problem:
    fix = "Call it 'notes' or delete it, unless the study's YAML file should define it."
    if similar := meant_column(header, index):
        fix = f"Did you mean {quoted(similar)}?"
    message = f"the column {quoted(header.labels[index])} is not used."
    return Problem(header.place(header.row, index), message, fix)


def meant_column(header: Header, index: int) -> str | None:
    """The absent column that an unused one may be a misspelling of."""
    found = header.typed_columns
    return nearest(header.labels[index], [c.key for c in header.wanted if c not in found])


def _typed(header: Header, number: int, row: list[Cell], mark: DecimalMark) -> TypedRow:
    typed = TypedRow(header.place(number), row)
    for index, column in header.columns.items():
        cell = row[index]
        if cell == "":
            continue
        typed.places[column.key] = header.place(number, index)
        if isinstance(cell, BadValueError):
            value: Cell = cell
        elif not column.is_numeric:
            value = cells.code_or_error(cell) if column.kind != "text" else str(cell)
        elif column.kind in ("number", "rate") and isinstance(cell, str) and is_percentage(cell):
            value = BadValueError(f"{quoted(cell)} is a percentage.", "Write the amount itself.")
        else:
            value = cells.as_number(cell, mark)
            if isinstance(value, Decimal) and isinstance(cell, str) and cell != str(value):
                value = Written(value, cell)
            if not is_percentage(str(as_written(cell))):
                typed.bare.add(column.key)
        typed.values[column.key] = value
    _refuse_mixed_quantities(header, typed)
    return typed


def _refuse_mixed_quantities(header: Header, row: TypedRow) -> None:
    keys = [c.key for c in header.columns.values() if c.kind == "quantity" and row.amount(c.key)]
    counts = [key for key in keys if key in row.bare]
    if counts and counts != keys:
        message = f"{quoted(as_written(row.values[counts[0]]))} is a count, beside percentages."
        row.values[counts[0]] = BadValueError(message, "Write the whole row one way.")


def _read_dates(
    header: Header, rows: list[TypedRow], said: StatedOrder | None, findings: Findings
) -> DateOrder | None:
    """Put each date as year-month-day, in the one order that all of the table's dates have."""
    keys = [column.key for column in header.columns.values() if column.kind == "date"]
    written, stated = [], None if said == US_EXCEL else said
    for row, key in ((row, key) for row in rows for key in keys):
        if isinstance(text := row.values.get(key), str):
            try:
                written.append((row, key, text, written_dates.readings(text)))
            except BadValueError as error:
                if written_dates.is_day_number(text):
                    # The whole column has lost its format.
                    raise InputError(error.at(row.places[key])) from None
                row.values[key] = error
    proof: dict[DateOrder, tuple[str, Place]] = {}
    for row, key, text, meanings in written:
        if len(meanings) == 1:
            proof.setdefault(next(iter(meanings)), (text, row.places[key]))
    if len(proof) == 2 and not stated:
        (day_first, place), (month_first, other) = proof["day_first"], proof["month_first"]
        message = (
            f"{quoted(day_first)} has the day first, but {quoted(month_first)} "
            f"(row {other.row}) has the month first."
        )
        raise InputError(Problem(place, message, "Write all dates the same way."))
    order = stated or next(iter(proof), None)
    for row, key, text, meanings in written:
        if order and order not in meanings:
            message = f"{quoted(text)} is not a date with the {order.replace('_', ' ')}."
            row.values[key] = BadValueError(message, "Correct it, or correct 'date_order'.")
        elif order or len(set(meanings.values())) == 1:
            row.values[key] = meanings[order or "month_first"].isoformat()
        else:
            row.values[key] = written_dates.UnsettledDateError(text, meanings)
    for row, key, text, meanings in [w for w in written if written_dates.has_short_year(w[2])][:1]:
        first, last = written_dates.SHORT_YEARS[0], written_dates.SHORT_YEARS[-1]
        message = (
            f"{quoted(text)} is read as a day in {next(iter(meanings.values())).year}: "
            f"a year of two digits is taken to be from {first} to {last}."
        )
        findings.warnings.append(Problem(row.places[key], message, "Write years in full."))
    return order
