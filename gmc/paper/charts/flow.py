"""The flow of costs from the budget's components, through the pools, to the charges."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.costing.rounding import ZERO, total
from gmc.paper.figure import INK, NEUTRAL, RULE, Figure, Sheet, canvas, colour_of, wrapped
from gmc.study.references import members
from gmc.study.schema import INDIRECT

# In inches.
_STAGES_X = (1.55, 3.3, 5.05)
_NODE_WIDTH, _BAND_HEIGHT, _LABEL_HEIGHT, _GAP = 0.09, 2.7, 0.36, 0.07
_TALLEST = 8.0
_CREDITS = "\ncredits"

Node = tuple[int, str]


class Link(NamedTuple):
    source: Node
    target: Node
    dollars: Decimal
    colour: str


def _links(costing: Costing) -> Iterator[Link]:
    """Costs flow in gross, and what credits cover flows out apart, so no band is negative."""
    inputs, loadings = costing.inputs, costing.spread.loadings
    colours = {key: colour_of(at) for at, key in enumerate(loadings)} | {INDIRECT: NEUTRAL}
    gross = dict.fromkeys(colours, ZERO)
    for key in inputs.components:
        dollars = costing.allocation.subtotal(members(inputs, key)).dollars
        for column in colours:
            gross[column] += max(dollars[column], ZERO)
            yield Link((0, key), (1, column), dollars[column], colours[column])
    for key, loading in loadings.items():
        yield Link((1, key), (2, key), loading.direct, colours[key])
    for key, loading in loadings.items():
        yield Link((1, INDIRECT), (2, key), loading.indirect, NEUTRAL)
    for column, cost in gross.items():
        net = max(costing.allocation.total.dollars[column], ZERO)
        yield Link((1, column), (2, _CREDITS), cost - net, RULE)


def flow(costing: Costing) -> Figure:
    inputs, loadings = costing.inputs, costing.spread.loadings
    links = [link for link in _links(costing) if link.dollars > 0]
    stages = (inputs.components, [*loadings, INDIRECT], [*loadings, _CREDITS])
    sizes = {
        node: size
        for stage, keys in enumerate(stages)
        for node in ((stage, key) for key in keys)
        if (size := max(total(x.dollars for x in links if x[end] == node) for end in (0, 1)))
    }
    scale = _BAND_HEIGHT / float(total(size for node, size in sizes.items() if node[0] == 1))
    tops, ends = {}, [0.25] * len(stages)
    for node, size in sizes.items():
        slot = max(float(size) * scale, _LABEL_HEIGHT)
        tops[node] = ends[node[0]] + (slot - float(size) * scale) / 2
        ends[node[0]] += slot + _GAP
    height = max(ends)
    tops = {node: top + (height - ends[node[0]]) / 2 for node, top in tops.items()}
    shrink = min(_TALLEST / height, 1)
    with canvas(height * shrink) as chart:
        sheet = chart.sheet(height, text_scale=shrink)
        _bands(sheet, links, tops, scale)
        for x, title in zip(
            _STAGES_X, ("Costs", "Direct or indirect", "Recovered by"), strict=True
        ):
            sheet.text(x + _NODE_WIDTH / 2, 0.1, title, "center", bold=True)
        for (stage, key), size in sizes.items():
            x, top, tall = _STAGES_X[stage], tops[stage, key], float(size) * scale
            sheet.box(x, top, _NODE_WIDTH, max(tall, 0.01), INK)
            if stage == 0:
                name = inputs.components[key].name
            else:
                name = "Other revenue and credits" if key == _CREDITS else inputs.name_of(key)
            amount = formats.money(loadings[key].total if stage == 2 and key in loadings else size)
            label = wrapped(name, 26, 1) if stage == 1 else f"{wrapped(name, 26)}\n{amount}"
            at, side = (x + _NODE_WIDTH + 0.05, "left") if stage == 2 else (x - 0.05, "right")
            sheet.text(at, top + tall / 2, label, side)
        return chart.finish("From the budget to the charges")


def _bands(sheet: Sheet, links: list[Link], tops: dict[Node, float], scale: float) -> None:
    leaving, arriving = dict(tops), dict(tops)
    for link in links:
        thickness = float(link.dollars) * scale
        start = (_STAGES_X[link.source[0]] + _NODE_WIDTH, leaving[link.source])
        sheet.band(
            start, (_STAGES_X[link.target[0]], arriving[link.target]), thickness, link.colour
        )
        leaving[link.source] += thickness
        arriving[link.target] += thickness
