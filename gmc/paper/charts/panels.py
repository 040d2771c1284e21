"""Panels of labeled horizontal bars, which stay legible with any names and any number of rows."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.paper.chart import WIDTH_INCHES, Chart
from gmc.paper.charts.drawing import (
    INK,
    MUTED,
    RULE,
    SMALLEST_SCALE,
    TALLEST,
    Drawing,
    fitted,
    height,
    width,
)

# In inches.
_BAR, _AROUND_ROW, _AROUND_TITLE, _LEGEND, _GAP, _EDGE = 0.125, 0.06, 0.115, 0.24, 0.1, 0.03
_WIDEST_LABEL = 3.4
_FEWEST_ROWS = 3


class Bar(NamedTuple):
    start: Decimal
    end: Decimal
    color: str


class BarRow(NamedTuple):
    """A row of a panel: its label on the left, its bars, and its `value` printed on the right."""

    label: str
    bars: Sequence[Bar]
    value: str
    is_total: bool = False

    @property
    def change(self) -> Decimal:
        return max((bar.end - bar.start for bar in self.bars), key=abs)


class Panel(NamedTuple):
    title: str
    rows: Sequence[BarRow]


def bar_panels(
    caption: str,
    panels: Sequence[Panel],
    legend: Sequence[tuple[str, str]] = (),
    joined: bool = False,
    largest: str = "the largest is",
    qualifier: str = "",
) -> Chart:
    """A chart of these panels, one under another and each to its own scale.

    `joined` links each bar to the next, as in a waterfall. Otherwise the rows are a ranking, and
    `largest` introduces its first in the alt text.
    """
    shown = _what_fits([_with_fitted_labels(panel) for panel in panels], is_ranking=not joined)
    if len(shown) < len(panels):
        qualifier += f". Only the first {len(shown)} of its {len(panels)} panels fit the page"
    tall = sum(map(_height, shown)) + _LEGEND * bool(legend) + _GAP
    rows = [row for panel in shown for row in panel.rows]
    labels_end = _EDGE + max((width(r.label, r.is_total) for r in rows), default=0)
    values_width = _EDGE + max((width(r.value, r.is_total) for r in rows), default=0)
    page = Drawing(tall)
    x, y = labels_end + _GAP, _GAP / 2
    for label, color in legend:
        page.box(x, y + 0.04, 0.12, 0.1, color)
        page.text(x + 0.17, y + 0.09, label, color=MUTED)
        x += width(label) + 0.45
    y += _LEGEND * bool(legend)
    for panel in shown:
        _draw(page, panel, y, labels_end, WIDTH_INCHES - values_width, joined)
        y += _height(panel)
    findings = [_finding(panel, joined, largest) for panel in panels[: len(shown)]]
    kind = "Waterfall chart." if joined else "Bar chart."
    return page.finish(caption, " ".join([kind, *findings]), qualifier)


def _with_fitted_labels(panel: Panel) -> Panel:
    return Panel(
        fitted(panel.title, WIDTH_INCHES - 2 * _EDGE, bold=True),
        [r._replace(label=fitted(r.label, _WIDEST_LABEL, 3, r.is_total)) for r in panel.rows],
    )


def _title_height(panel: Panel) -> float:
    return height(panel.title) + _AROUND_TITLE if panel.title else 0


def _row_height(row: BarRow) -> float:
    return height(row.label) + _AROUND_ROW


def _height(panel: Panel) -> float:
    return _title_height(panel) + sum(map(_row_height, panel.rows)) + _GAP


def _what_fits(panels: list[Panel], is_ranking: bool) -> list[Panel]:
    """The panels, cut down to fit a page: first to shorter rankings, and then to fewer panels."""
    while sum(map(_height, panels)) > TALLEST / SMALLEST_SCALE - _LEGEND - _GAP:
        most = max(len(panel.rows) for panel in panels)
        if is_ranking and most > _FEWEST_ROWS:
            panels = [panel._replace(rows=panel.rows[: most - 1]) for panel in panels]
        elif len(panels) > 1:
            panels = panels[:-1]
        else:
            break
    return panels


def _draw(page: Drawing, panel: Panel, y: float, left: float, right: float, joined: bool) -> None:
    """The labels end at `left`, and the values start at `right`."""
    bottom = y + _height(panel) - _GAP
    if panel.title:
        page.text(_EDGE, y + _title_height(panel) / 2, panel.title, bold=True)
        y += _title_height(panel)
        page.line([(0, y - 0.03), (WIDTH_INCHES, y - 0.03)], RULE)
    ends = [0.0, *(float(x) for row in panel.rows for bar in row.bars for x in bar[:2])]
    scale = (right - left - 2 * _GAP) / (max(ends) - min(ends) or 1)
    zero = left + _GAP - min(ends) * scale
    page.line([(zero, y), (zero, bottom)], MUTED)
    last_bar: tuple[float, float] | None = None
    for row in panel.rows:
        middle = y + _row_height(row) / 2
        page.text(left, middle, row.label, "right", bold=row.is_total)
        page.text(WIDTH_INCHES - _EDGE, middle, row.value, "right", bold=row.is_total)
        if joined and last_bar:
            page.line([last_bar, (last_bar[0], middle - _BAR / 2)], INK)
        for bar in row.bars:
            start, end = (zero + float(x) * scale for x in bar[:2])
            page.box(start, middle - _BAR / 2, end - start, _BAR, bar.color)
            last_bar = (end, middle + _BAR / 2)
        y += _row_height(row)


def _finding(panel: Panel, is_waterfall: bool, largest: str) -> str:
    """The alt text of a panel: what a reader would take from it."""
    steps = [row for row in panel.rows if not row.is_total and row.change]
    said = [f"{row.label} is {row.value}" for row in panel.rows if row.is_total]
    if is_waterfall:
        for way, sign in (("up", 1), ("down", -1)):
            if rows := [row for row in steps if row.change * sign > 0]:
                top = max(rows, key=lambda row: abs(row.change))
                said.append(f"the largest step {way} is {top.label} ({top.value})")
    elif steps:
        said.append(f"{largest} {steps[0].label} ({steps[0].value})")
    text = "; ".join(said) or "there is no bar"
    return f"{panel.title}: {text}." if panel.title else f"{text[0].upper()}{text[1:]}."
