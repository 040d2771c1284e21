"""Flow charts in three stages: a study's costs run from its budget, by category, to its charges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.graph import ZERO, total
from gmc.paper.chart import Chart
from gmc.paper.charts import drawing
from gmc.paper.charts.drawing import INK, NEUTRAL, RULE, SMALLEST_SCALE, TALLEST, Drawing, color_of
from gmc.study.schema import INDIRECT, members

# In inches.
_STAGES_X = (1.55, 3.3, 5.05)
_NODE_WIDTH, _BAND_HEIGHT, _LABEL_WIDTH, _GAP = 0.09, 1.5, 1.46, 0.03
_MOST_NODES, _NAMED_IN_ALT = 16, 4
# Keys that no study can have.
_CREDITS, _OTHERS = "\ncredits", "\nothers"

# Its stage, from 0 on the left to 2 on the right, and its key.
FlowNode = tuple[int, str]


class Stream(NamedTuple):
    """The dollars that flow from one node to another."""

    source: FlowNode
    target: FlowNode
    dollars: Decimal
    color: str


def flow(costing: Costing) -> Chart:
    """The dollars from each component of the budget, by category, to the charges."""
    inputs, loadings = costing.inputs, costing.spread.loadings
    links = [link for link in _links(costing) if link.dollars > 0]
    sizes = _sizes(links)
    costs = {key: sizes[0, key] for key in inputs.components if (0, key) in sizes}
    labels = {(0, key): (inputs.components[key].name, formats.money(costs[key])) for key in costs}
    labels |= {(1, key): (inputs.name_of(key), "") for key in [*loadings, INDIRECT]}
    labels |= {(2, k): (inputs.name_of(k), formats.money(x.total)) for k, x in loadings.items()}
    labels[2, _CREDITS] = "Other revenue and credits", formats.money(sizes.get((2, _CREDITS), ZERO))
    ranked = sorted(loadings, key=lambda key: -loadings[key].total)[:_NAMED_IN_ALT]
    source, *ends = (
        "{} ({})".format(*labels[node])
        for node in [(0, max(costs, key=costs.__getitem__)), *((2, key) for key in ranked)]
    )
    alt = f"The largest cost is {source}. The most is recovered by {', then '.join(ends)}."
    titles = "Costs", "Direct or indirect" if costing.spread.pool else "Category", "Recovered by"
    return flow_chart(links, labels, titles, "From the budget to the charges", f"Flow chart. {alt}")


def _links(costing: Costing) -> Iterator[Stream]:
    """The streams of a study.

    Costs flow in gross, and what credits cover flows out apart, so no band is negative.
    """
    inputs, loadings = costing.inputs, costing.spread.loadings
    colors = {key: color_of(at) for at, key in enumerate(loadings)} | {INDIRECT: NEUTRAL}
    gross = dict.fromkeys(colors, ZERO)
    for key in inputs.components:
        dollars = costing.allocation.subtotal(members(inputs, key)).dollars
        for column in colors:
            gross[column] += max(dollars[column], ZERO)
            yield Stream((0, key), (1, column), dollars[column], colors[column])
    for key, loading in loadings.items():
        yield Stream((1, key), (2, key), loading.direct, colors[key])
    for key, loading in loadings.items():
        yield Stream((1, INDIRECT), (2, key), loading.indirect, NEUTRAL)
    for column, cost in gross.items():
        net = max(costing.allocation.total.dollars[column], ZERO)
        yield Stream((1, column), (2, _CREDITS), cost - net, RULE)


def flow_chart(
    links: Iterable[Stream],
    labels: Mapping[FlowNode, tuple[str, str]],
    titles: Sequence[str],
    caption: str,
    alt: str,
) -> Chart:
    """A chart of these streams, with one of the `titles` over each stage.

    `labels` has each node's name and its amount, which may be empty, from the top down.
    """
    links = _with_the_smallest_together([link for link in links if link.dollars > 0])
    found, shown = _sizes(links), dict(labels)
    for node in (node for node in found if node[1] == _OTHERS):
        shown[node] = "All others", formats.money(found[node]) * (node[0] != 1)
    sizes = {node: found[node] for node in shown if node in found}
    scale = _BAND_HEIGHT / float(total(size for node, size in sizes.items() if node[0] == 1))
    for most_lines in (5, 3, 2):
        names = {node: drawing.fitted(shown[node][0], _LABEL_WIDTH, most_lines) for node in sizes}
        texts = {node: f"{name}\n{shown[node][1]}".strip() for node, name in names.items()}
        tops, ends = {}, [0.25] * len(_STAGES_X)
        for node, size in sizes.items():
            slot = max(float(size) * scale, drawing.height(texts[node]) + _GAP)
            tops[node] = ends[node[0]] + (slot - float(size) * scale) / 2
            ends[node[0]] += slot + _GAP
        if (height := max(ends)) <= TALLEST / SMALLEST_SCALE:
            break
    tops = {node: top + (height - ends[node[0]]) / 2 for node, top in tops.items()}
    page = Drawing(height)
    _bands(page, links, tops, scale)
    for x, title in zip(_STAGES_X, titles, strict=True):
        page.text(x + _NODE_WIDTH / 2, 0.1, title, "center", bold=True)
    for node, size in sizes.items():
        x, top, tall = _STAGES_X[node[0]], tops[node], float(size) * scale
        page.box(x, top, _NODE_WIDTH, max(tall, 0.01), INK)
        at, side = (x + _NODE_WIDTH + 0.05, "left") if node[0] == 2 else (x - 0.05, "right")
        page.text(at, top + tall / 2, texts[node], side, backed=node[0] == 1)
    return page.finish(caption, alt)


def _bands(page: Drawing, links: list[Stream], tops: dict[FlowNode, float], scale: float) -> None:
    leaving, arriving = dict(tops), dict(tops)
    for link in links:
        thickness = float(link.dollars) * scale
        start = (_STAGES_X[link.source[0]] + _NODE_WIDTH, leaving[link.source])
        page.band(start, (_STAGES_X[link.target[0]], arriving[link.target]), thickness, link.color)
        leaving[link.source] += thickness
        arriving[link.target] += thickness


def _with_the_smallest_together(links: list[Stream]) -> list[Stream]:
    """Join a stage's smallest nodes into one, if it has more than a page can label."""
    sizes = _sizes(links)
    small: set[FlowNode] = set()
    for stage in range(len(_STAGES_X)):
        ranked = sorted((node for node in sizes if node[0] == stage), key=lambda n: -sizes[n])
        small.update(ranked[_MOST_NODES - 1 :] if len(ranked) > _MOST_NODES else ())
    joined: dict[tuple[FlowNode, FlowNode], Stream] = {}
    for link in links:
        source, target = ((node[0], _OTHERS) if node in small else node for node in link[:2])
        before = joined[source, target].dollars if (source, target) in joined else ZERO
        color = RULE if _OTHERS in (source[1], target[1]) else link.color
        joined[source, target] = Stream(source, target, before + link.dollars, color)
    return list(joined.values())


def _sizes(links: list[Stream]) -> dict[FlowNode, Decimal]:
    out, into = defaultdict[FlowNode, Decimal](Decimal), defaultdict[FlowNode, Decimal](Decimal)
    for link in links:
        out[link.source] += link.dollars
        into[link.target] += link.dollars
    return {node: max(out[node], into[node]) for node in [*out, *into]}
