"""Reading an ordinary table: a CSV file or a workbook in, rows of checked values out."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import NamedTuple

from gmc.files import cells, limits, signs_and_shares, totals, written_dates
from gmc.files.body_rows import body_rows, once_per_column
from gmc.files.cells import Cell, DecimalMark, TypedRow, Written, as_written, is_percentage
from gmc.files.grid import grids_of, table_bytes
from gmc.files.header import Header, InputColumn, find_header
from gmc.files.signs_and_shares import Wholes
from gmc.files.written_dates import US_EXCEL, DateOrder, StatedOrder
from gmc.problems import BadValueError, Findings, InputError, Place, Problem, nearest, quoted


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


@dataclass(frozen=True)
class TypedTable:
    """A table whose cells have been read as their columns' kinds.

    `date_order` is the order that the table's own dates prove, if any do.
    `lost` has the ids of the rows that could not be split into cells.
    """

    header: Header
    rows: list[TypedRow]
    date_order: DateOrder | None
    lost: list[str]


# A cache of short tables that had nothing to report, by file name and sheet, each with how it was
# asked for. One command may load a study several times, and --watch does so after every change.
_last_read: dict[tuple[str, str | None], tuple[object, TypedTable]] = {}
_MOST_ROWS_KEPT = 1_000


def read_table(
    source: TableFile,
    columns: Sequence[InputColumn],
    findings: Findings,
    wholes: Wholes = (),
    or_amounts: Sequence[str] = (),
) -> TypedTable:
    """Read the rows under the header. The first of `columns` is the one that names a row.

    `wholes` lists the sets of columns that add to 100%. Those in `or_amounts` may add to the row's
    amount instead. A cell that cannot be read holds its error, and other problems go to `findings`.
    A table that cannot be read at all raises `InputError`. Callers may share the result, and must
    not change it.
    """
    content, name = table_bytes(source.path, limits.TABLE), (source.path.name, source.sheet)
    asked = (source, content, columns, wholes, or_amounts)
    if (last := _last_read.get(name)) and last[0] == asked:
        return last[1]
    grids = grids_of(content, Place(str(source.path)), source.sheet, limits.TABLE)
    table = _read(find_header(grids, columns), source, findings, wholes, or_amounts)
    if not (findings.problems or findings.warnings) and len(table.rows) <= _MOST_ROWS_KEPT:
        _last_read[name] = asked, table
    return table


def _read(
    header: Header, source: TableFile, findings: Findings, wholes: Wholes, or_amounts: Sequence[str]
) -> TypedTable:
    for index in (at for at in header.unused if at not in header.remarks):
        findings.warnings.append(unused_column(header, index))
        if meant_column(header, index):
            findings.misspelt.append(findings.warnings[-1])
    body, lost = _body(header, findings)
    mark = source.decimal_mark or _decimal_mark(header, body)
    rows = [_typed(header, number, row, mark) for number, row in body.items()]
    signs_and_shares.sign_amounts(header, rows, findings)
    signs_and_shares.read_parts_of_amounts(header, rows, or_amounts, findings)
    signs_and_shares.read_percents(header, rows, wholes, findings)
    _refuse_mixed_quantities(header, rows)
    rows = totals.without_totals(header, rows, findings)
    return TypedTable(header, rows, _read_dates(header, rows, source.date_order, findings), lost)


def _body(header: Header, findings: Findings) -> tuple[dict[int, list[Cell]], list[str]]:
    """Take the rows by number, but for plain totals; and the ids of those that cannot be split."""
    body, name_at, remarks, strays = {}, header.name_at, header.remarks, list[Problem]()
    # A driver may well be a total, such as all plant, and drivers are never added together.
    may_have_totals = all(column.kind != "quantity" for column in header.wanted)
    for number, row in body_rows(header, limits.TABLE, strays, findings.warnings):
        code = row[name_at]
        others = [cell for at, cell in enumerate(row) if cell and (at not in remarks or code == "")]
        if may_have_totals and totals.is_total_row(code, others):
            findings.problems.append(totals.TOTAL_ROW.at(header.place(number, name_at)))
        else:
            body[number] = row
    findings.problems += once_per_column(strays)
    stray_rows = {problem.place.row for problem in strays}
    lost = [row for number, row in header.grid.rows() if number in stray_rows] if strays else []
    return body, [cells.as_code(row[name_at]) for row in lost if row[name_at:]]


def _decimal_mark(header: Header, body: dict[int, list[Cell]]) -> DecimalMark:
    numbers: dict[str, Place] = {}
    for number, row in body.items():
        for index in header.numeric:
            if isinstance(cell := row[index], str) and cell and cell not in numbers:
                numbers[cell] = header.place(number, index)
    return cells.decimal_mark(numbers, header.grid.delimiter)


def unused_column(header: Header, index: int) -> Problem:
    """Word the warning for a column that the study has no use for."""
    fix = "Call it 'notes' or delete it, unless the study's YAML file should define it."
    if similar := meant_column(header, index):
        fix = f"Did you mean {quoted(similar)}?"
    message = f"the column {quoted(header.labels[index])} is not used."
    return Problem(header.place(header.row, index), message, fix)


def meant_column(header: Header, index: int) -> str | None:
    """Name the absent column that an unused one may be a misspelling of."""
    return nearest(header.labels[index], [column.key for column in header.absent])


def _typed(header: Header, number: int, row: list[Cell], mark: DecimalMark) -> TypedRow:
    """Read each filled cell of a row as its column's kind."""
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
    return typed


def _refuse_mixed_quantities(header: Header, rows: list[TypedRow]) -> None:
    """Refuse a driver whose row has both counts and percentages."""
    quantities = [column.key for column in header.columns.values() if column.kind == "quantity"]
    for row in rows if quantities else ():
        keys = list(filter(row.amount, quantities))
        counts = [key for key in keys if key in row.bare]
        if counts and counts != keys:
            message = f"{cells.quoted_cell(row.values[counts[0]])} is a count, beside percentages."
            row.values[counts[0]] = BadValueError(message, "Write the whole row one way.")


def _read_dates(
    header: Header, rows: list[TypedRow], said: StatedOrder | None, findings: Findings
) -> DateOrder | None:
    """Put each date as year-month-day, in the one order that all of the table's dates have."""
    keys = [column.key for column in header.columns.values() if column.kind == "date"]
    written, stated = [], None if said == US_EXCEL else said
    for row, key in product(rows, keys):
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
        findings.warn(row.places[key], message, "Write years in full.")
    return order
