"""The bar charts: waterfalls, rankings and the tornado."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.costing.allocation import Allocation
from gmc.costing.rounding import ZERO
from gmc.paper.chart import Chart
from gmc.paper.charts.drawing import COLORS, DOWN, UP, color_of
from gmc.paper.charts.panels import Bar, BarRow, Panel, bar_panels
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
    return bar_panels(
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
    return bar_panels(caption, panels, largest="the largest activity is", qualifier=scales)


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
    return bar_panels(caption, [Panel("", rows)], legend, largest=largest, qualifier=which)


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
    return bar_panels(caption, panels, legend, joined=True, qualifier=scales) if panels else None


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
    return bar_panels(caption, panels, legend, largest=largest, qualifier=scales)
