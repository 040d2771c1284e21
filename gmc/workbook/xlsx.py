"""Writing the sheets as an xlsx file: the same bytes for the same sheets."""

import io
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range

from gmc.workbook import styles
from gmc.workbook.sheet import Area, Book, Cell, Content, Sheet
from gmc.workbook.sizes import column_widths, row_heights
from gmc.workbook.styles import OK, Format, Role

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
_WIDEST_PORTRAIT = 115
_FRACTION = {
    "validate": "decimal",
    "criteria": "between",
    "minimum": 0,
    "maximum": 1,
    "error_message": "Type a share between 0% and 100%.",
}
_SWITCH = {"validate": "list", "source": [0, 1], "error_message": "Type 1 for yes or 0 for no."}


def as_xlsx(book: Book, names: Mapping[str, Cell], title: str, author: str) -> bytes:
    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True, "default_format_properties": styles.FONT})
    workbook.set_properties({"title": title, "author": author, "created": _CREATED})

    @cache
    def look(role: Role, number_format: Format, is_text: bool) -> Any:
        return workbook.add_format(styles.properties(role, number_format, is_text))

    failing = workbook.add_format(styles.FAILING)
    for sheet in book.sheets:
        worksheet = workbook.add_worksheet(sheet.name)
        for area in sheet.merged:
            first = sheet.cells[area.top, area.left]
            worksheet.merge_range(*area, "", look(first.role, Format.TEXT, True))
        for (row, column), cell in sheet.cells.items():
            is_text = not cell.formula and isinstance(cell.value, str)
            _write(worksheet, row, column, cell, look(cell.role, cell.format, is_text))
        _guard(worksheet, sheet, failing)
        _lay_out(worksheet, sheet)
    for name, named in names.items():
        workbook.define_name(name, f"={named.fixed.text}")
    workbook.close()
    return content.getvalue()


def _write(worksheet: Any, row: int, column: int, cell: Content, look: Any) -> None:
    value = cell.value
    if cell.formula:
        stored = "#DIV/0!" if isinstance(value, float) and math.isnan(value) else value
        worksheet.write_formula(row, column, cell.formula, look, stored)
    elif value is None:
        worksheet.write_blank(row, column, None, look)
    elif not isinstance(value, str):
        worksheet.write_number(row, column, value, look)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as XML. In pieces, it is escaped.
        worksheet.write_rich_string(row, column, value[0], value[1], value[2:], look)
    else:
        worksheet.write_string(row, column, value, look)


def _guard(worksheet: Any, sheet: Sheet, failing: Any) -> None:
    """Refuse impossible entries as they are typed, and turn a failing check red."""
    for areas, rule in ((sheet.fractions, _FRACTION), (sheet.switches, _SWITCH)):
        for area in _joined(areas):
            worksheet.data_validation(*area, dict(rule))
    not_ok = {"type": "cell", "criteria": "!=", "value": f'"{OK}"', "format": failing}
    for area in _joined(sheet.verdicts):
        worksheet.conditional_format(*area, dict(not_ok))
    everything = xl_range(0, 0, sheet.rows - 1, len(sheet.columns) - 1)
    worksheet.ignore_errors({"number_stored_as_text": everything})


def _joined(areas: Iterable[Area]) -> list[Area]:
    """Areas that lie one right under another, as one."""
    joined: list[Area] = []
    for area in sorted(areas, key=lambda area: (area.left, area.right, area.top)):
        last = joined[-1] if joined else None
        if last and (last.left, last.right, last.bottom + 1) == (area.left, area.right, area.top):
            joined[-1] = last._replace(bottom=area.bottom)
        else:
            joined.append(area)
    return joined


def _lay_out(worksheet: Any, sheet: Sheet) -> None:
    widths = column_widths(sheet)
    for index, width in enumerate(widths):
        worksheet.set_column(index, index, width)
    for row, height in row_heights(sheet, widths).items():
        worksheet.set_row(row, height)
    if sheet.header_rows:
        worksheet.freeze_panes(sheet.header_rows, sheet.label_columns)
        worksheet.repeat_rows(0, sheet.header_rows - 1)
    if sum(widths) > _WIDEST_PORTRAIT:
        worksheet.set_landscape()
    worksheet.hide_gridlines(2)
    worksheet.fit_to_pages(1, 0)
    worksheet.set_margins(left=0.4, right=0.4, top=0.6, bottom=0.7)
    worksheet.set_footer("&L&8&A&R&8Page &P of &N")
