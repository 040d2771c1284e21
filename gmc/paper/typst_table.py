"""Fitting a table on the PDF's page: smaller type first, then panels, so nothing is cut off."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from gmc.paper.markup import LONGEST_WORD, typst_string

if TYPE_CHECKING:
    from gmc.paper.table import Table

# What fits between the margins, and the type sizes that a table may take, in points.
_TEXT_WIDTH = 482
_SIZES = (9.0, 8.5, 8.0, 7.5, 7.0)
_CHARACTER_EMS, _PADDING_EMS = 0.52, 0.9
# In characters: text wraps beyond the first width only if it must, and beyond the second always.
_NARROWEST_TEXT, _WIDEST_TEXT, _WIDEST_HEADER = 26, 56, 16
_KEPT_WHOLE_ROWS = 17


class _Width(NamedTuple):
    """In ems: the least that a column needs, and what its cells and its header would like."""

    least: float
    cells: float
    header: float


def typst_table(table: Table) -> str:
    """Calls of `report-table`, which style/paper.typ defines."""
    widths = [_width(table, column) for column in range(len(table.headers))]
    least = sum(width.least for width in widths)
    size = next((size for size in _SIZES if least * size <= _TEXT_WIDTH), _SIZES[-1])
    panels = [list(range(table.labels))]
    for column in range(table.labels, len(widths)):
        is_full = sum(widths[at].least for at in [*panels[-1], column]) * size > _TEXT_WIDTH
        if is_full and len(panels[-1]) > table.labels:
            panels.append(list(range(table.labels)))
        panels[-1].append(column)
    return "\n".join(
        _call(table, panel, _fitted([widths[at] for at in panel], size), size, panel is panels[-1])
        for panel in panels
    )


def _width(table: Table, column: int) -> _Width:
    header = table.headers[column]
    cells = [table.cells(row)[column] for row in table.rows if row.style != "heading"]
    longest = max(map(len, cells), default=0)
    word = min(max(map(len, " ".join([header, *cells]).split()), default=1), LONGEST_WORD) + 1
    if table.is_text(column):
        least, liked = max(word, min(longest, _NARROWEST_TEXT)), min(longest, _WIDEST_TEXT)
    else:
        least = liked = max(word, longest + 1)
    characters = (least, max(least, liked), max(least, liked, min(len(header) + 1, _WIDEST_HEADER)))
    return _Width(*(count * _CHARACTER_EMS + _PADDING_EMS for count in characters))


def _fitted(widths: list[_Width], size: float) -> list[float]:
    """Spare room goes first to text that would wrap, and then to headers."""
    given = [width.least for width in widths]
    for wishes in ([width.cells for width in widths], [width.header for width in widths]):
        spare, wanted = max(_TEXT_WIDTH / size - sum(given), 0), sum(wishes) - sum(given)
        granted = min(spare / wanted, 1) if wanted else 0
        given = [has + granted * (wish - has) for has, wish in zip(given, wishes, strict=True)]
    return given


def _array(items: Iterable[str]) -> str:
    return f"({', '.join(items)},)"


def _call(table: Table, panel: list[int], widths: list[float], size: float, is_last: bool) -> str:
    rows = [
        _array([f'"{row.style}"', *(typst_string(table.cells(row)[at]) for at in panel)])
        for row in table.rows
    ]
    is_short = len(rows) <= _KEPT_WHOLE_ROWS and sum(map(len, rows)) < 4_000
    return "\n".join(
        [
            f"#report-table(size: {size}pt, widths: {_array(f'{w:.1f}fr' for w in widths)},",
            f"  is-text: {_array(str(table.is_text(at)).lower() for at in panel)},",
            f"  whole: {str(is_short).lower()},",
            f"  note: {typst_string(table.note if is_last else '')},",
            f"  headers: {_array(typst_string(table.headers[at]) for at in panel)},",
            *(f"  {row}," for row in rows),
            ")",
        ]
    )
