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
    Format.COUNT: 0,
    Format.DOLLARS: 0,
    Format.CENTS: 2,
    Format.FRACTIONAL: 3,
    Format.RATE: 4,
    Format.NUMBER: 6,
    Format.FINE_RATE: 8,
}


def column_widths(sheet: Sheet) -> list[int]:
    """A number that is too wide for its column would show as ####."""
    widths = [
        max(column.width, *(min(len(word) + 2, _WIDEST_WORD) for word in column.title.split(" ")))
        for column in sheet.columns
    ]
    for cell in sheet:
        if cell.value and isinstance(cell.value, float) and cell.format in _DECIMALS:
            digits = f"{abs(cell.value):,.{_DECIMALS[cell.format]}f}"
            widths[cell.column] = max(widths[cell.column], len(digits) + _NUMBER_MARGIN)
    return widths


def row_heights(sheet: Sheet, widths: list[int]) -> dict[int, int]:
    """In points, for the rows that have a title or text of several lines."""
    last_of_band = dict(sheet.bands())
    heights: dict[int, int] = {}
    for cell in sheet:
        if not isinstance(cell.value, str):
            continue
        row, left = cell.row, cell.column
        right = last_of_band[left] if cell.role is Role.BAND else left
        width = sum(widths[left:] if left == row.merged_from else widths[left : right + 1])
        points = _TITLE_POINTS if cell.role is Role.TITLE else _LINE_POINTS
        fits = width * _LINE_POINTS // points - _TEXT_MARGIN
        lines = len(textwrap.wrap(cell.value, fits)) if len(cell.value) > fits else 1
        # An alert that spans the sheet has a long text to show once it is raised.
        lines += left == row.merged_from and cell in sheet.alerts
        if lines > 1 or cell.role is Role.TITLE:
            height = max(points * lines + _PADDING_POINTS, heights.get(row.index, 0))
            heights[row.index] = min(height, _TALLEST_ROW)
    return heights
