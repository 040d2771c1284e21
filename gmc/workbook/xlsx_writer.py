"""Writing the sheets as an xlsx file: the same bytes for the same sheets."""

import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range
from xlsxwriter.worksheet import Worksheet

from gmc.workbook import cell_styles
from gmc.workbook.book import Book
from gmc.workbook.cell_styles import CROSSED, FAILS, SHARE_DISPLAYS, Display, Role
from gmc.workbook.sheet import Cell, Sheet

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
# XlsxWriter's format for a role, a display, and whether the cell has text.
_Look = Callable[[Role, Display, bool], Any]


def as_xlsx(book: Book, names: Mapping[str, Cell]) -> bytes:
    """Return the file of a book, with defined names for these cells. It empties the book."""
    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True, "default_format_properties": cell_styles.FONT})
    title, author = book.inputs.title, book.inputs.author
    workbook.set_properties({"title": title, "author": author, "created": _CREATED})

    @cache
    def look(role: Role, display: Display, is_text: bool) -> Any:
        return workbook.add_format(cell_styles.properties(role, display, is_text))

    failing, notable = map(workbook.add_format, (cell_styles.FAILING, cell_styles.NOTABLE))
    # A sheet's parts refer to each other, and so do XlsxWriter's. Each is emptied once it has been
    # written, since it would otherwise hold its memory until garbage is next collected, if ever.
    book.cells.clear()
    for sheet in book.sheets:
        worksheet = workbook.add_worksheet(sheet.name, _PlainWorksheet)
        _merge(worksheet, sheet, look)
        _write_cells(worksheet, sheet, look)
        if not sheet.is_hidden:
            _guard(worksheet, sheet, failing, notable)
        _set_up_page(worksheet, sheet)
        for row in sheet.rows:
            row.cells.clear()
    for name, named in names.items():
        workbook.define_name(name, f"={named.fixed.text}")
    workbook.close()
    vars(workbook).clear()
    return content.getvalue()


class _PlainWorksheet(Worksheet):  # type: ignore[misc]
    """A worksheet that stores a formula just as it is given, so none may start with "="."""

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """XlsxWriter would search each formula for Excel's newer functions. These have none."""
        return formula


def _write_cells(worksheet: Any, sheet: Sheet, look: _Look) -> None:
    for cell in sheet:
        row, column, value = cell.row.index, cell.column, cell.value
        if value is None and cell.role is Role.NOTE:
            continue
        shown = look(cell.role, cell.display, isinstance(value, str) and not cell.formula)
        if cell.formula:
            worksheet.write_formula(row, column, cell.formula, shown, value)
        elif value is None:
            worksheet.write_blank(row, column, None, shown)
        elif not isinstance(value, str):
            worksheet.write_number(row, column, value, shown)
        else:
            _write_text(worksheet, row, column, value, shown)


def _write_text(worksheet: Any, row: int, column: int, text: str, shown: Any) -> None:
    # A command line can hold bytes that are no text, and that XML cannot store.
    text = text if text.isascii() else text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as XML. In pieces, it is escaped.
        worksheet.write_rich_string(row, column, text[0], text[1], text[2:], shown)
    else:
        worksheet.write_string(row, column, text, shown)


def _merge(worksheet: Any, sheet: Sheet, look: _Look) -> None:
    last = len(sheet.columns) - 1
    spans = [(row[row.merged_from], last) for row in sheet.rows if row.merged_from is not None]
    if sheet.header:
        above = sheet.rows[sheet.header.index - 1]
        spans += [(above[left], right) for left, right in sheet.bands().items()]
    for first, right in spans:
        if right > first.column:
            area = (first.row.index, first.column, first.row.index, right)
            worksheet.merge_range(*area, "", look(first.role, Display.TEXT, True))


# Rules for what may be typed, and colors for what goes wrong.

_ENTRY_RULES: dict[str, dict[str, object]] = {
    "share": {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1},
    "switch": {"validate": "list", "source": [0, 1]},
    "fixed": {"validate": "custom", "value": "FALSE", "error_type": "warning"},
}
_REFUSALS = {
    "share": "Type a share between 0% and 100%.",
    "switch": "Type 1 for yes or 0 for no.",
    "fixed": "This cannot be edited here: the formulas would not follow it rightly.",
}


def _entry_rule(cell: Cell) -> str | None:
    if cell.role is Role.FIXED and cell.sheet.frozen_rows:
        return "fixed"
    if cell.given and cell.given.words:
        return "switch" if max(cell.given.words) == 1 else None
    if cell.given and cell.display in SHARE_DISPLAYS:
        may_be_negative = cell.node and cell.node.input and cell.node.input.accepts == "percentage"
        return None if may_be_negative else "share"
    return None


def _guard(worksheet: Any, sheet: Sheet, failing: Any, notable: Any) -> None:
    """Refuse impossible entries as they are typed, and color a failing check or a crossed step."""
    stating = [cell for cell in sheet if cell.given or cell.is_constant]
    # In a list a rule holds for a whole column, so one that has inputs cannot warn of gray cells.
    typed = {cell.column for cell in stating if cell.role is Role.INPUT and sheet.is_sortable}
    ruled: dict[str, list[Cell]] = {}
    for cell in stating:
        if (rule := _entry_rule(cell)) and not (rule == "fixed" and cell.column in typed):
            ruled.setdefault(rule, []).append(cell)
    for rule, cells in ruled.items():
        first, *others = areas = _areas(sheet, cells)
        options = _ENTRY_RULES[rule] | {"error_message": _REFUSALS[rule]}
        ranges = {"multi_range": " ".join(xl_range(*area) for area in areas)} if others else {}
        worksheet.data_validation(*first, options | ranges)
    fails = {"type": "cell", "criteria": "==", "value": f'"{FAILS}"', "format": failing}
    crossed = {"type": "text", "criteria": "begins with", "value": CROSSED, "format": notable}
    for cells, coloring in ((sheet.verdicts, fails), (sheet.alerts, crossed)):
        for area in _areas(sheet, cells):
            worksheet.conditional_format(*area, dict(coloring))
    everything = xl_range(0, 0, len(sheet.rows) - 1, len(sheet.columns) - 1)
    worksheet.ignore_errors({"number_stored_as_text": everything})


def _areas(sheet: Sheet, cells: Sequence[Cell]) -> list[tuple[int, int, int, int]]:
    """Return the top, left, bottom and right of each run of cells one right under another."""
    if sheet.is_sortable:
        # Any row may be sorted to where these are.
        columns = sorted({cell.column for cell in cells})
        return [(sheet.frozen_rows, column, len(sheet.rows) - 1, column) for column in columns]
    areas: list[tuple[int, int, int, int]] = []
    for column, row in sorted((cell.column, cell.row.index) for cell in cells):
        goes_on = areas and areas[-1][1:3] == (column, row - 1)
        areas.append((areas.pop()[0] if goes_on else row, column, row, column))
    return areas


# Column widths and row heights that leave nothing cut off. A file cannot ask for them to fit.

_LINE_POINTS, _TITLE_POINTS, _PADDING_POINTS, _TALLEST_ROW = 12, 19, 3, 409
_WIDEST_WORD, _WIDEST_PORTRAIT = 20, 120
# Room for parentheses, a dollar sign and bold digits, or for an indent.
_NUMBER_MARGIN, _TEXT_MARGIN = 4, 1
_DECIMALS = {
    Display.WHOLE: 0,
    Display.COUNT: 0,
    Display.DOLLARS: 0,
    Display.CENTS: 2,
    Display.FRACTIONAL: 3,
    Display.RATE: 4,
    Display.NUMBER: 6,
    Display.FINE_RATE: 8,
}


def _set_up_page(worksheet: Any, sheet: Sheet) -> None:
    widths = [_width(sheet, column) for column in range(len(sheet.columns))]
    for column, width in enumerate(widths):
        worksheet.set_column(column, column, width)
    if sheet.is_hidden:
        worksheet.hide()
    else:
        for row, height in _heights(sheet, widths).items():
            worksheet.set_row(row, height)
    if sheet.frozen_rows:
        worksheet.freeze_panes(sheet.frozen_rows, sheet.name_column + 1)
        worksheet.repeat_rows(0, sheet.frozen_rows - 1)
    if sheet.is_sortable:
        worksheet.autofilter(sheet.frozen_rows - 1, 0, len(sheet.rows) - 1, len(widths) - 1)
    if sum(widths) > _WIDEST_PORTRAIT:
        worksheet.set_landscape()
    worksheet.hide_gridlines(2)
    worksheet.fit_to_pages(1, 0)
    worksheet.set_margins(left=0.4, right=0.4, top=0.6, bottom=0.7)
    worksheet.set_footer("&L&8&A&R&8Page &P of &N")


def _width(sheet: Sheet, index: int) -> int:
    """Return a column's width. A number that is too wide for it would show as ####."""
    largest: dict[Display, float] = {}
    for row in sheet.rows:
        cell = row.cells[index]
        if isinstance(cell.value, float) and abs(cell.value) > largest.get(cell.display, 0):
            largest[cell.display] = abs(cell.value)
    digits = [f"{x:,.{_DECIMALS[shown]}f}" for shown, x in largest.items() if shown in _DECIMALS]
    column = sheet.columns[index]
    words = [min(len(word) + 2, _WIDEST_WORD) for word in column.title.split(" ")]
    return max(column.width, *words, *(len(number) + _NUMBER_MARGIN for number in digits))


def _heights(sheet: Sheet, widths: list[int]) -> dict[int, int]:
    """Return the points of each row that has a title, or text of several lines."""
    bands, heights = sheet.bands(), dict[int, int]()
    for cell in sheet:
        if not isinstance(text := cell.value, str):
            continue
        row, left = cell.row, cell.column
        right = bands[left] if cell.role is Role.BAND else left
        width = sum(widths[left:] if left == row.merged_from else widths[left : right + 1])
        points = _TITLE_POINTS if cell.role is Role.TITLE else _LINE_POINTS
        fits = width * _LINE_POINTS // points - _TEXT_MARGIN
        lines = (len(textwrap.wrap(text, fits)) if len(text) > fits else 1) + row.spare_lines
        if lines > 1 or cell.role is Role.TITLE:
            height = max(points * lines + _PADDING_POINTS, heights.get(row.index, 0))
            heights[row.index] = min(height, _TALLEST_ROW)
    return heights
