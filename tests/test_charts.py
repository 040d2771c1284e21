"""Charts: labels that fit, and alt text that follows the numbers."""

import itertools
import json
import re
import warnings

import matplotlib.figure
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox

import gmc
from gmc import costing
from gmc.costing.edam import project_edam
from gmc.paper import charts
from gmc.paper.chart import WIDTH_INCHES, Chart
from gmc.paper.charts import drawing
from gmc.paper.charts.drawing import FONT_POINTS, Drawing

LONG = "WHOLESALE MARKET MONITORING AND WIDE-AREA MANAGEMENT, WESTERN DIVISION"


@pytest.fixture
def drawn(monkeypatch):
    """The labels of each chart, once they are checked against its edges and one another."""
    found = []

    def extent(label, scale):
        """In inches from the top left corner, as matplotlib's own text layout measures it."""
        font = FontProperties(family="DejaVu Sans", weight="bold" if label.bold else "normal")
        outline = TextPath((0, 0), label.text.replace("$", r"\$"), FONT_POINTS * scale, font)
        (left, low), (right, high) = outline.vertices.min(0) / 72, outline.vertices.max(0) / 72
        x, y = label.x, label.y * scale
        return Bbox.from_extents(x + left, y - high, x + right, y - low)

    def finish(self, *words):
        made = unchecked(self, *words)
        tall = float(re.search(r'height="([\d.]+)pt"', made.svg)[1]) / 72
        page = Bbox.from_extents(0, 0, WIDTH_INCHES, tall)
        boxes = {label: extent(label, self.scale) for label in self.labels}
        assert FONT_POINTS * self.scale >= 6
        for label, box in boxes.items():
            assert page.contains(*box.min) and page.contains(*box.max), label
        for one, other in itertools.combinations(boxes, 2):
            assert not boxes[one].overlaps(boxes[other]), (one, other)
        assert made.svg.count("<use") == sum(len("".join(x.text.split())) for x in self.labels)
        found.append(" ".join(label.text for label in self.labels))
        return made

    unchecked = Drawing.finish
    monkeypatch.setattr(Drawing, "finish", finish)
    return found


def computed(folder, count, name):
    """A study with this many categories and components, each line the larger the later."""
    ids = [f"n{number}" for number in range(count)]
    lines = {
        f"l{key}": {"name": f"{name}{at}", "group": f"c{key}", "amount": 100 + at}
        | {"shares": {key: "100%"}}
        for at, key in enumerate(ids)
    }
    study = {
        "format": 1,
        "budget_year": 2030,
        "units": "thousands",
        "categories": {key: {"name": f"{name} {key}", "volume": 1000} for key in ids},
        "components": {f"c{k}": {"name": f"{name} c{k}", "kind": "direct_activity"} for k in ids},
        "lines": lines,
    }
    (folder / "study.yml").write_text(json.dumps(study))
    return costing.compute(gmc.load(folder).inputs())


@pytest.mark.slow
@pytest.mark.parametrize(("count", "name"), [(2, "A"), (3, LONG), (2, "W" * 190), (30, "Service")])
def test_no_label_is_clipped_or_overprinted(tmp_path, drawn, count, name):
    result = computed(tmp_path, count, name)
    charts.build_up(result)
    charts.flow(result)
    ranking = charts.largest_activities(result.inputs, result.allocation)
    assert "Revenue requirement" in drawn[0]
    assert any("…" in labels for labels in drawn) == name.startswith("WWW")
    assert ("11 others" in drawn[0] and "All others" in drawn[1]) == (count == 30)
    assert ("of its 30 panels" in ranking.title) == (count == 30)


def test_the_ramp_ins_labels_fit_too(drawn):
    inputs = gmc.load("caiso-2023", overrides={"edam.host": LONG, "edam.short": LONG}).inputs()
    key, years = next(iter(project_edam(inputs).items()))
    chart = charts.ramp_in(inputs, key, years)
    assert LONG in drawn[0]
    paid = f"${years[0].ramped.host / 10**6:.1f} million"
    assert f"In year 1, the customers of {LONG} pay {paid} with" in chart.alt


@pytest.mark.parametrize("name", ["خدمات السوق $", "市场服务", "Cafe\u0301"])
def test_a_name_in_any_script_is_drawn_without_a_warning_and_always_alike(tmp_path, name):
    result = computed(tmp_path, 2, name)
    with warnings.catch_warnings(action="error"):
        first = charts.flow(result).svg
        drawing._svg.cache_clear()
        assert charts.flow(result).svg == first


def test_a_chart_is_drawn_again_only_if_it_has_changed(tmp_path):
    first = charts.build_up(computed(tmp_path, 2, "Part"))
    assert charts.build_up(computed(tmp_path, 2, "Part")).svg is first.svg
    changed = costing.compute(gmc.load(tmp_path, overrides={"lines.ln0.amount": 101}).inputs())
    assert charts.build_up(changed).svg != first.svg


def test_alt_text_states_the_finding_and_follows_the_numbers(tmp_path, drawn):
    result = computed(tmp_path, 2, "Part")
    assert charts.build_up(result).alt == (
        "Waterfall chart. Revenue requirement is $201,000;"
        " the largest step up is Part cn1 ($101,000)."
    )
    assert "recovered by Part n1 ($101,000), then Part n0 ($100,000)" in charts.flow(result).alt
    changed = costing.compute(gmc.load(tmp_path, overrides={"lines.ln0.amount": 900}).inputs())
    assert "the largest step up is Part cn0 ($900,000)" in charts.build_up(changed).alt
    assert "recovered by Part n0 ($900,000), then Part n1" in charts.flow(changed).alt


def test_any_matplotlib_figure_becomes_a_figure_of_the_paper():
    own = matplotlib.figure.Figure(figsize=(3, 2))
    own.subplots().barh([LONG], [1])
    made = Chart.of(own, "Mine", 'One "bar" {{< env HOME >}}')
    bundle = made._repr_mimebundle_()
    assert f"](figures/{made.label}.svg)" in bundle["text/markdown"]
    assert "{{<" not in bundle["text/markdown"]
    assert float(bundle["image/svg+xml"].split('width="')[1].split("pt")[0]) > 2 * 3 * 72
    assert Chart.of(own, "Mine").svg == made.svg
