"""Column widths and row heights that leave nothing cut off. A file cannot ask for them to fit."""

import textwrap

from gmc.workbook.sheet import Sheet
from gmc.workbook.styles import Format, Role

_LINE_POINTS, _TITLE_POINTS, _PADDING_POINTS, _TALLEST_ROW = 12, 19, 3, 409
_WIDEST_WORD = 20
# Room for parentheses, a dollar sign and bold digits, or for an indent.
_NUMBER_MARGIN, _TEXT_MARGIN = 4, 1
_DECIMALS = {
    Format.WHOLE: 0,
    Format.DOLLARS: 0,
    Format.CENTS: 2,
    Format.FRACTIONAL: 3,
    Format.RATE: 4,
    Format.FINE_RATE: 8,
}


def column_widths(sheet: Sheet) -> list[int]:
    """A number that is too wide for its column would show as ####."""
    widths = [
        max(column.width, *(min(len(word) + 2, _WIDEST_WORD) for word in column.title.split(" ")))
        for column in sheet.columns
    ]
    for (_, column), cell in sheet.cells.items():
        if cell.value and isinstance(cell.value, float) and cell.format in _DECIMALS:
            digits = f"{abs(cell.value):,.{_DECIMALS[cell.format]}f}"
            widths[column] = max(widths[column], len(digits) + _NUMBER_MARGIN)
    return widths


def row_heights(sheet: Sheet, widths: list[int]) -> dict[int, int]:
    """In points, for the rows that have a title or text of several lines."""
    last_column = {(area.top, area.left): area.right for area in sheet.merged}
    heights: dict[int, int] = {}
    for (row, column), cell in sheet.cells.items():
        if not isinstance(cell.value, str):
            continue
        points = _TITLE_POINTS if cell.role is Role.TITLE else _LINE_POINTS
        width = sum(widths[column : last_column.get((row, column), column) + 1])
        fits = width * _LINE_POINTS // points - _TEXT_MARGIN
        if len(cell.value) > fits or cell.role is Role.TITLE:
            height = points * len(textwrap.wrap(cell.value, fits)) + _PADDING_POINTS
            heights[row] = min(max(height, heights.get(row, 0)), _TALLEST_ROW)
    return heights
