"""Panels of labelled horizontal bars, which stay legible with any names and any number of rows."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.paper.figure import INK, MUTED, RULE, WIDTH_INCHES, Figure, canvas, wrapped

# In inches.
_ROW, _TITLE, _GAP = 0.185, 0.24, 0.1
_CHARACTER, _VALUES_WIDTH = 0.058, 1.15
_TALLEST = 8.2
LONGEST_LABEL = 60


class Bar(NamedTuple):
    start: Decimal
    end: Decimal
    colour: str


class BarRow(NamedTuple):
    label: str
    bars: Sequence[Bar]
    value: str
    is_total: bool = False


class Panel(NamedTuple):
    title: str
    rows: Sequence[BarRow]


def bar_panels(
    caption: str,
    panels: Sequence[Panel],
    legend: Sequence[tuple[str, str]] = (),
    joined: bool = False,
) -> Figure:
    """Each panel has its own scale. `joined` links each bar to the next, as in a waterfall."""
    height = (
        sum(_TITLE * bool(p.title) + _ROW * len(p.rows) + _GAP for p in panels)
        + _TITLE * bool(legend)
        + _GAP
    )
    longest = max((len(row.label) for panel in panels for row in panel.rows), default=0)
    labels_end = (min(longest, LONGEST_LABEL) + 2) * _CHARACTER
    shrink = min(_TALLEST / height, 1)
    with canvas(height * shrink) as chart:
        sheet = chart.sheet(height, text_scale=shrink)
        y = _GAP / 2
        for at, (label, colour) in enumerate(legend):
            x = labels_end + 0.1 + 1.1 * at
            sheet.box(x, y + 0.04, 0.12, 0.1, colour)
            sheet.text(x + 0.17, y + 0.09, label, colour=MUTED)
        y += _TITLE * bool(legend)
        for panel in panels:
            if panel.title:
                sheet.text(0.02, y + _TITLE / 2, wrapped(panel.title, 95, 1), bold=True)
                sheet.line([0, WIDTH_INCHES], [y + _TITLE - 0.03] * 2, RULE)
                y += _TITLE
            ends = [0.0, *(float(x) for row in panel.rows for bar in row.bars for x in bar[:2])]
            scale = (WIDTH_INCHES - _VALUES_WIDTH - labels_end - 0.2) / (max(ends) - min(ends) or 1)
            zero = labels_end + 0.1 - min(ends) * scale
            sheet.line([zero, zero], [y, y + _ROW * len(panel.rows)], MUTED)
            for row in panel.rows:
                middle = y + _ROW / 2
                sheet.text(
                    labels_end,
                    middle,
                    wrapped(row.label, LONGEST_LABEL, 1),
                    "right",
                    bold=row.is_total,
                )
                sheet.text(WIDTH_INCHES - 0.02, middle, row.value, "right", bold=row.is_total)
                for bar in row.bars:
                    start, end = (zero + float(x) * scale for x in bar[:2])
                    sheet.box(start, y + 0.03, end - start, _ROW - 0.06, bar.colour)
                    if joined and row is not panel.rows[-1]:
                        sheet.line([end, end], [y + _ROW - 0.03, y + _ROW + 0.03], INK)
                y += _ROW
            y += _GAP
        return chart.finish(caption)
