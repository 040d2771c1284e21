"""Taking the rows of data under a table's header, with what merging and hiding do to them."""

import re
from itertools import islice

from gmc.files import limits
from gmc.files.cells import Cell, NumberedRows, quoted_cell
from gmc.files.header import Header
from gmc.files.spreadsheet.marks import Area, cell_name
from gmc.files.totals import TOTAL_ROW, reads_as_total
from gmc.problems import BadValueError, Problem, for_all_rows, listed_rows

_NAME_THE_COLUMN = "Name the column, or clear the cell. In CSV, quote text that has commas in it."
_AFTER_A_COMMA = re.compile(r"[0-9]+(\.[0-9]*)?[)%]?")


def body_rows(
    header: Header,
    bounds: limits.TableLimits,
    problems: list[Problem],
    warnings: list[Problem] | None = None,
) -> NumberedRows:
    """Yield the rows that hold data, each as wide as the header.

    Blank rows and repeats of the header are passed over. A row with a cell outside the columns is
    left out, and added to `problems`.
    """
    warnings = [] if warnings is None else warnings
    rows = _data_rows(header, bounds, problems)
    if header.grid.marks.merged:
        rows = _unmerged(header, rows, warnings)
    return rows if header.grid.delimiter else _watched(header, rows, warnings)


def _data_rows(header: Header, bounds: limits.TableLimits, problems: list[Problem]) -> NumberedRows:
    width = len(header.labels)
    if width > bounds.columns:
        place = header.place(header.row)
        raise limits.too_large(place, "there are too many columns", f"{bounds.columns:,}")
    unnamed = [index for index, label in enumerate(header.labels) if not label]
    used = list(header.columns)
    repeats = [[line[index] for index in used] for line in header.lines]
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
        if data not in repeats and data.count("") < len(data):
            yield number, row


def once_per_column(problems: list[Problem]) -> list[Problem]:
    """Make one problem of all the cells of a column that has lost its header."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        is_stray = problem.fix == _NAME_THE_COLUMN
        alike.setdefault(problem.place.column if is_stray else problem, []).append(problem)
    return list(map(for_all_rows, alike.values()))


def _stray_cell(
    header: Header, number: int, row: list[Cell], outside: list[int], usual: int
) -> Problem | None:
    """Report a cell that is under no header. `usual` is how many cells the table's rows have."""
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
    if any(reads_as_total(row[index]) for index in strays):
        return TOTAL_ROW.at(header.place(number, strays[0]))
    message = f"{quoted_cell(row[strays[0]])} is in a column with no header."
    return Problem(header.place(number, strays[0]), message, _NAME_THE_COLUMN)


def _unmerged(header: Header, rows: NumberedRows, warnings: list[Problem]) -> NumberedRows:
    """Repeat a merged cell in every row that it spans, unless it is an amount."""
    starting: dict[int, list[Area]] = {}
    for area in header.grid.marks.merged:
        if area.left in header.columns:
            starting.setdefault(area.top + 1, []).append(area)
    spanning: dict[int, tuple[Area, Cell]] = {}
    refused: set[Area] = set()
    for number, row in rows:
        for index, (area, cell) in list(spanning.items()):
            if number > area.bottom + 1:
                del spanning[index]
            elif row[index] == "":
                column = header.columns[index]
                if not column.adds_up or not cell or area in refused:
                    row[index] = cell
                    continue
                doubt = _merged_amount(header, area, cell)
                if column.required:
                    row[index] = BadValueError(doubt.message, doubt.fix)
                    # One error is enough, so the rows under this one take the amount.
                    refused.add(area)
                else:
                    warnings.append(_counted_once(doubt))
        for area in starting.get(number, ()):
            if (cell := row[area.left]) != "":
                spanning[area.left] = area, cell
                is_wide = any(area.left < index <= area.right for index in header.columns)
                if is_wide and header.columns[area.left].is_numeric:
                    warnings.append(_counted_once(_merged_amount(header, area, cell)))
        yield number, row


def _merged_amount(header: Header, area: Area, cell: Cell) -> Problem:
    cells = f"{cell_name(area.top, area.left)}:{cell_name(area.bottom, area.right)}"
    message = f"{quoted_cell(cell)} is merged over {cells}, and could be for each or for all."
    fix = "Unmerge the cells, and give each its own value."
    return Problem(header.place(area.top + 1, area.left), message, fix)


def _counted_once(problem: Problem) -> Problem:
    return problem._replace(message=f"{problem.message} It counts in the first cell only.")


def _watched(header: Header, rows: NumberedRows, warnings: list[Problem]) -> NumberedRows:
    """Pass on a worksheet's rows, and warn of what counts but does not show in Excel."""
    grid, counted, doubtful = header.grid, [], []
    spans = iter(sorted(grid.marks.hidden_rows, key=lambda span: span.start))
    span = next(spans, None)
    zeros = grid.marks.zeros if grid.may_be_unsaved else grid.marks.stale
    for number, row in rows:
        while span is not None and span.stop < number:
            span = next(spans, None)
        if span is not None and number - 1 in span:
            counted.append(number)
        if zeros:
            doubtful += [(number, at) for at in header.columns if (number - 1, at) in zeros]
        yield number, row
    if grid.hidden:
        fix = "Unhide the sheet, and check that it is the one that you mean."
        warnings.append(Problem(grid.place, "the table was read from this hidden sheet.", fix))
    if counted:
        some = f"{len(counted):,} hidden or filtered rows were" if counted[1:] else ""
        message = f"{some or '1 hidden or filtered row was'} counted: {listed_rows(counted)}."
        fix = "Delete the rows that should not count, and unhide the others."
        warnings.append(Problem(header.place(counted[0]), message, fix))
    if doubtful:
        message = "every formula is saved as zero or blank, so they may never have been calculated."
        if not grid.may_be_unsaved:
            message = "this formula's saved result, zero, is used, but it looks out of date."
        fix = "Open the workbook in Excel, recalculate (Ctrl+Alt+F9) and save it as .xlsx."
        warnings.append(Problem(header.place(*doubtful[0]), message, fix))
