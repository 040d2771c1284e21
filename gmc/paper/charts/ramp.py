"""The line chart of a new market's ramp-in, year by year."""

from collections.abc import Sequence

from gmc import formats
from gmc.costing.edam import EdamYear
from gmc.paper.chart import WIDTH_INCHES, Chart
from gmc.paper.charts import drawing
from gmc.paper.charts.drawing import COLORS, MUTED, NEUTRAL, RULE, Drawing
from gmc.paper.tables.outlook_tables import cases, has_inferred
from gmc.study.schema import Inputs

# Each case's color and dashes. Dashes and the weight of a line are in points.
_LOOKS = ((NEUTRAL, (1.5, 2.5)), (COLORS[1], (5.5, 2.5)), (COLORS[0], ()))
_WEIGHT = 1.5
# In inches.
_PLOT, _AXIS, _GAP, _DOT = 1.65, 0.42, 0.1, 0.05
_UNITS = ((1e6, "$ millions"), (1e3, "$ thousands"), (1, "$"))


def ramp_in(inputs: Inputs, key: str, years: Sequence[EdamYear]) -> Chart:
    """What the host's customers and the entities pay in each case of a projection."""
    assert inputs.edam
    half, third = WIDTH_INCHES / 2, WIDTH_INCHES / 3
    payers = {"host": f"The customers of {inputs.edam.host}", "by_entities": "The entities"}
    titles = [drawing.fitted(title, half - 2 * _GAP, bold=True) for title in payers.values()]
    names = [drawing.fitted(label, third - 0.5) for label in cases(inputs).values()]
    top = max(map(drawing.height, titles)) + drawing.LINE + 2 * _GAP
    legend = max(map(drawing.height, names)) + _GAP
    height = top + _PLOT + _AXIS + legend
    page = Drawing(height)
    for at, payer in enumerate(payers):
        paid = [[float(getattr(getattr(y, c), payer)) for y in years] for c in cases(inputs)]
        page.text(at * half + _GAP, (top - drawing.LINE - _GAP) / 2, titles[at], bold=True)
        _plot(page, [year.year for year in years], paid, at * half + _GAP, top)
    for at, (name, (color, dashes)) in enumerate(zip(names, _LOOKS, strict=True)):
        x, y = at * third + _GAP, height - legend / 2
        page.line([(x, y), (x + 0.28, y)], color, _WEIGHT, dashes)
        page.text(x + 0.34, y, name)
    inferred = " (from inferred volumes)" * has_inferred(inputs, list(years[0].ramped.entities))
    caption = f"Payments in the three cases: {inputs.edam.projections[key].name}"
    return page.finish(caption, _finding(inputs, years), inferred)


def _plot(page: Drawing, years: list[int], paid: list[list[float]], x: float, top: float) -> None:
    from matplotlib.ticker import MaxNLocator

    least, most = min(0, *map(min, paid)), max(0, *map(max, paid))
    size, unit = next((u for u in _UNITS if max(most, -least) >= u[0]), _UNITS[-1])
    ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(least, max(most, least + 1)))
    texts = [f"{tick / size:,.2f}".rstrip("0").rstrip(".").replace("-", "−") for tick in ticks]
    left, right = x + max(map(drawing.width, texts)) + 0.06, x + WIDTH_INCHES / 2 - 2 * _GAP

    def level(dollars: float) -> float:
        return float(top + _PLOT * (ticks[-1] - dollars) / (ticks[-1] - ticks[0]))

    page.text(x, top - drawing.LINE - 0.02, unit, color=MUTED)
    for tick, text in zip(ticks, texts, strict=True):
        page.line([(left, level(tick)), (right, level(tick))], RULE)
        page.text(left - 0.06, level(tick), text, "right", color=MUTED)
    across = [left + (right - left) * (at + 0.5) / len(years) for at in range(len(years))]
    for year, place in list(zip(years, across, strict=True))[:: len(years) // 11 + 1]:
        page.text(place, top + _PLOT + 0.12, str(year), "center", color=MUTED)
    page.text((left + right) / 2, top + _PLOT + 0.28, "Year of operation", "center", color=MUTED)
    for amounts, (color, dashes) in zip(paid, _LOOKS, strict=True):
        points = list(zip(across, map(level, amounts), strict=True))
        page.line(points, color, _WEIGHT, dashes)
        for place, y in points:
            page.box(place - _DOT / 2, y - _DOT / 2, _DOT, _DOT, color)


def _finding(inputs: Inputs, years: Sequence[EdamYear]) -> str:
    assert inputs.edam
    said = [
        f"In year {year.year}, the customers of {inputs.edam.host} pay"
        f" {formats.money(year.ramped.host)} with the ramp-in,"
        f" {formats.money(year.no_ramp.host)} without it and"
        f" {formats.money(year.no_edam.host)} if nobody joins; the entities pay"
        f" {formats.money(year.ramped.by_entities)} with it and"
        f" {formats.money(year.no_ramp.by_entities)} without."
        for year in (years[0], years[-1])
    ]
    return " ".join(["Line chart.", *dict.fromkeys(said)])
