"""The bar charts: waterfalls, rankings and the tornado."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.costing.allocation import Allocation
from gmc.costing.rounding import ZERO
from gmc.paper.chart import Chart
from gmc.paper.charts.drawing import COLORS, DOWN, UP, color_of
from gmc.paper.charts.panels import Bar, BarRow, Panel, bar_panels
from gmc.paper.tables.budget_tables import component_amounts
from gmc.paper.tables.review_tables import CAUSE_NAMES
from gmc.paper.tables.table_layout import line_name, lines_of, qualifier
from gmc.review.comparison import Comparison
from gmc.review.sensitivity import Swing, leading
from gmc.study.schema import ACTIVITY_KINDS, Inputs

_RANKED, _MOST_STEPS, _MOST_BILLS = 4, 20, 20
_OWN_SCALES = "each panel to its own scale"


def waterfall(
    steps: Iterable[tuple[str, Decimal]], total: str, shown: Callable[[Decimal], str]
) -> list[BarRow]:
    rows, level = [], ZERO
    for label, step in _with_the_smallest_together(list(steps)):
        rows.append(
            BarRow(label, [Bar(level, level + step, UP if step > 0 else DOWN)], shown(step))
        )
        level += step
    return [*rows, BarRow(total, [Bar(ZERO, level, COLORS[0])], shown(level), is_total=True)]


def _with_the_smallest_together(steps: list[tuple[str, Decimal]]) -> list[tuple[str, Decimal]]:
    if len(steps) <= _MOST_STEPS:
        return steps
    small = sorted(range(len(steps)), key=lambda at: -abs(steps[at][1]))[_MOST_STEPS - 1 :]
    others = (f"{len(small)} others", sum((steps[at][1] for at in small), ZERO))
    return [*(step for at, step in enumerate(steps) if at not in small), others]


def build_up(costing: Costing) -> Chart:
    inputs = costing.inputs
    steps = [(inputs.components[key].name, x) for key, x in component_amounts(costing).items()]
    if inputs.rc and costing.rc:
        steps.append((f"{inputs.rc.label} funding", -costing.rc.funding_requirement))
    panel = Panel("", waterfall(steps, "Revenue requirement", formats.money))
    legend = [("Adds", UP), ("Takes off", DOWN)]
    return bar_panels("The build-up of the revenue requirement", [panel], legend, joined=True)


def largest_activities(inputs: Inputs, allocation: Allocation) -> Chart | None:
    panels, activities = [], lines_of(inputs, ACTIVITY_KINDS)
    for at, column in enumerate(inputs.columns[:-1]):
        given = {key: allocation.lines[key].dollars.get(column, ZERO) for key in activities}
        rows = [
            BarRow(
                line_name(inputs, key),
                [Bar(ZERO, given[key], color_of(at))],
                formats.money(given[key]),
            )
            for key in sorted(given, key=given.__getitem__, reverse=True)[:_RANKED]
            if given[key] > 0
        ]
        panels += [Panel(inputs.name_of(column), rows)] if rows else []
    if not panels:
        return None
    caption, scales = "The largest activities in each category", qualifier(unit=_OWN_SCALES)
    return bar_panels(caption, panels, largest="the largest activity is", qualifier=scales)


def gains_and_losses(costing: Costing) -> Chart | None:
    """Each bill's change in percent, from the largest rise to the largest fall."""
    ranked = sorted(
        ((key, bill) for key, bill in costing.bills.items() if bill.current > 0),
        key=lambda pair: -pair[1].change_share,
    )
    if not costing.inputs.has_prior_rates or not any(bill.change for _, bill in ranked):
        return None
    caption, which, half = "Who pays more, and who pays less", "", _MOST_BILLS // 2
    if len(ranked) > _MOST_BILLS:
        which = f" (the {half} at each end, of {len(ranked):,} customers)"
        del ranked[half:-half]
    rows = [
        BarRow(
            costing.inputs.customers[key].name,
            [Bar(ZERO, bill.change_share, UP if bill.change > 0 else DOWN)],
            f"{formats.signed(formats.percent(bill.change_share, 1))}"
            f"   ({formats.signed(formats.money(bill.change))})",
        )
        for key, bill in ranked
    ]
    legend = [("Pays more", UP), ("Pays less", DOWN)]
    return bar_panels(
        caption, [Panel("", rows)], legend, largest="the bill that fares worst is", qualifier=which
    )


def _small_change(value: Decimal) -> str:
    return formats.signed(formats.number(value, 4))


def rate_waterfalls(comparison: Comparison, scenario: str = "") -> Chart | None:
    panels = [
        Panel(
            f"{m.name}: from {formats.rate(m.a)} to {formats.rate(m.b)}",
            waterfall(
                ((CAUSE_NAMES[c], round(x, 15)) for c, x in m.causes.items()),
                "Whole change",
                _small_change,
            ),
        )
        for m in comparison.of("rate")
        if m.figure.startswith("categories.") and m.a is not None and m.b is not None
        if any(round(part, 15) for part in m.causes.values())
    ]
    scales = qualifier(scenario, f"in dollars; {_OWN_SCALES}")
    legend = [("Raises", UP), ("Lowers", DOWN)]
    caption = "What moved each rate"
    return bar_panels(caption, panels, legend, joined=True, qualifier=scales) if panels else None


def tornado(costing: Costing, ranked: Mapping[str, Sequence[Swing]], scenario: str = "") -> Chart:
    inputs = costing.inputs
    panels = [
        Panel(
            f"{inputs.name_of(key)} ($/{inputs.volume_unit_of(key)})",
            [
                BarRow(
                    f"{swing.name}: {swing.kind}",
                    [Bar(ZERO, swing.down, DOWN), Bar(ZERO, swing.up, UP)],
                    f"{_small_change(swing.down)} / {_small_change(swing.up)}",
                )
                for swing in leading(ranked[f"categories.{key}.rate"])
                if not formats.is_zero(_small_change(swing.size))
            ],
        )
        for key in costing.charges
    ]
    caption, scales = "How far each input moves each rate", qualifier(scenario, _OWN_SCALES)
    legend, largest = [("Input down", DOWN), ("Input up", UP)], "the rate moves most with"
    return bar_panels(caption, panels, legend, largest=largest, qualifier=scales)
