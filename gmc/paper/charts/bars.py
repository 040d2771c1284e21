"""The bar charts: waterfalls, rankings and the tornado.

Each is a few panels of labeled horizontal bars. `_bar_panels` lays those out, so that they stay
legible with any names and any number of rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.costing.allocation import Allocation
from gmc.graph import ZERO
from gmc.paper.chart import WIDTH_INCHES, Chart
from gmc.paper.charts.drawing import (
    COLORS,
    DOWN,
    INK,
    MUTED,
    RULE,
    SMALLEST_SCALE,
    TALLEST,
    UP,
    Drawing,
    color_of,
    fitted,
    height,
    width,
)
from gmc.paper.table import Printer, qualifier
from gmc.paper.tables.budget_tables import component_amounts
from gmc.paper.tables.comparison_tables import CAUSE_NAMES
from gmc.paper.tables.table_layout import line_name, lines_of, signed_percent
from gmc.review.comparison import Comparison
from gmc.review.sensitivity import Swing, leading
from gmc.study.budget_schema import ACTIVITY_KINDS
from gmc.study.schema import Inputs

_RANKED, _MOST_STEPS, _MOST_BILLS = 4, 20, 20
_OWN_SCALES = "each panel to its own scale"
# In inches.
_BAR, _AROUND_ROW, _AROUND_TITLE, _LEGEND, _GAP, _EDGE = 0.125, 0.06, 0.115, 0.24, 0.1, 0.03
_WIDEST_LABEL = 3.4
_FEWEST_ROWS = 3


class Bar(NamedTuple):
    """One bar, from `start` to `end` in the unit of its panel."""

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
    """Some rows of bars that share a title and a scale."""

    title: str
    rows: Sequence[BarRow]


def _waterfall(steps: Iterable[tuple[str, Decimal]], total: str, shown: Printer) -> list[BarRow]:
    rows, level = [], ZERO
    for label, step in _with_the_smallest_together(list(steps)):
        bar = Bar(level, level + step, UP if step > 0 else DOWN)
        rows.append(BarRow(label, [bar], shown(step)))
        level += step
    return [*rows, BarRow(total, [Bar(ZERO, level, COLORS[0])], shown(level), is_total=True)]


def _with_the_smallest_together(steps: list[tuple[str, Decimal]]) -> list[tuple[str, Decimal]]:
    if len(steps) <= _MOST_STEPS:
        return steps
    small = sorted(range(len(steps)), key=lambda at: -abs(steps[at][1]))[_MOST_STEPS - 1 :]
    others = (f"{len(small)} others", sum((steps[at][1] for at in small), ZERO))
    return [*(step for at, step in enumerate(steps) if at not in small), others]


def requirement_waterfall(steps: Iterable[tuple[str, Decimal]], note: str = "") -> Chart:
    """A waterfall of named amounts that add up to the revenue requirement."""
    panel = Panel("", _waterfall(steps, "Revenue requirement", formats.money))
    legend = [("Adds", UP), ("Takes off", DOWN)]
    return _bar_panels(
        f"The build-up of the revenue requirement{note}", [panel], legend, joined=True
    )


def build_up(costing: Costing) -> Chart:
    """A waterfall from the budget's components to the revenue requirement."""
    inputs = costing.inputs
    steps = [(inputs.components[key].name, x) for key, x in component_amounts(costing).items()]
    if inputs.rc and costing.rc:
        steps.append((f"{inputs.rc.label} funding", -costing.rc.funding_requirement))
    return requirement_waterfall(steps)


def largest_activities(inputs: Inputs, allocation: Allocation) -> Chart | None:
    """The activities that give each category the most dollars."""
    panels, activities = [], lines_of(inputs, ACTIVITY_KINDS)
    for at, column in enumerate(inputs.columns[:-1]):
        given = {key: allocation.lines[key].dollars.get(column, ZERO) for key in activities}
        rows = [
            BarRow(line_name(inputs, key), [Bar(ZERO, cost, color_of(at))], formats.money(cost))
            for key, cost in sorted(given.items(), key=lambda pair: -pair[1])[:_RANKED]
            if cost > 0
        ]
        panels += [Panel(inputs.name_of(column), rows)] if rows else []
    if not panels:
        return None
    caption, scales = "The largest activities in each category", qualifier(unit=_OWN_SCALES)
    return _bar_panels(caption, panels, largest="the largest activity is", qualifier=scales)


def gains_and_losses(costing: Costing) -> Chart | None:
    """Each bill's change in percent, from the largest rise to the largest fall."""
    ranked = [(key, bill) for key, bill in costing.bills.items() if bill.current > 0]
    ranked.sort(key=lambda pair: -pair[1].change_share)
    if not costing.inputs.has_prior_rates or not any(bill.change for _, bill in ranked):
        return None
    which, half, rows = "", _MOST_BILLS // 2, []
    if len(ranked) > _MOST_BILLS:
        which = f" (the {half} at each end, of {len(ranked):,} customers)"
        del ranked[half:-half]
    for key, bill in ranked:
        bar = Bar(ZERO, bill.change_share, UP if bill.change > 0 else DOWN)
        value = f"{signed_percent(bar.end)}   ({formats.signed(formats.money(bill.change))})"
        rows.append(BarRow(costing.inputs.customers[key].name, [bar], value))
    caption, largest = "Who pays more, and who pays less", "the bill that fares worst is"
    legend = [("Pays more", UP), ("Pays less", DOWN)]
    return _bar_panels(caption, [Panel("", rows)], legend, largest=largest, qualifier=which)


def _small_change(value: Decimal) -> str:
    return formats.signed(formats.number(value, 4))


def rate_waterfalls(comparison: Comparison, scenario: str = "") -> Chart | None:
    """For each charge's rate that differs between two runs, a waterfall of the causes."""
    panels = []
    for one in comparison.of("rate"):
        steps = {CAUSE_NAMES[cause]: round(part, 15) for cause, part in one.causes.items()}
        has_moved = one.figure.startswith("categories.") and any(steps.values())
        if has_moved and one.a is not None and one.b is not None:
            title = f"{one.name}: from {formats.rate(one.a)} to {formats.rate(one.b)}"
            panels.append(Panel(title, _waterfall(steps.items(), "Whole change", _small_change)))
    caption, scales = "What moved each rate", qualifier(scenario, f"in dollars; {_OWN_SCALES}")
    legend = [("Raises", UP), ("Lowers", DOWN)]
    return _bar_panels(caption, panels, legend, joined=True, qualifier=scales) if panels else None


def tornado(costing: Costing, ranked: Mapping[str, Sequence[Swing]], scenario: str = "") -> Chart:
    """For each charge, the inputs that move its rate most, when each is lowered and raised."""

    def row(swing: Swing) -> BarRow:
        bars = [Bar(ZERO, swing.down, DOWN), Bar(ZERO, swing.up, UP)]
        value = f"{_small_change(swing.down)} / {_small_change(swing.up)}"
        return BarRow(f"{swing.name}: {swing.kind}", bars, value)

    inputs, panels = costing.inputs, []
    for key in costing.charges:
        swings = leading(ranked[f"categories.{key}.rate"])
        rows = [row(swing) for swing in swings if not formats.is_zero(_small_change(swing.size))]
        panels.append(Panel(f"{inputs.name_of(key)} ($/{inputs.volume_unit_of(key)})", rows))
    caption, scales = "How far each input moves each rate", qualifier(scenario, _OWN_SCALES)
    legend, largest = [("Input down", DOWN), ("Input up", UP)], "the rate moves most with"
    return _bar_panels(caption, panels, legend, largest=largest, qualifier=scales)


def _bar_panels(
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
    """Draw a panel from `y` down. Its labels end at `left`, and its values start at `right`."""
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
    return f"{panel.title}: {text}." if panel.title else f"{formats.capitalized(text)}."
