"""The page against the engine: its arithmetic, its reading of numbers, and whole studies."""

import functools
import json
import operator
import random
from dataclasses import replace
from decimal import Context, Decimal, localcontext
from urllib.parse import quote

import pytest
from pydantic import TypeAdapter, ValidationError
from reader import engine_figures
from support import INVENTED

import gmc
from gmc.explorer import joined_script
from gmc.graph.node import OPERATIONS, rank
from gmc.graph.trace import Phrasing, phrase_text
from gmc.graph.wording import input_of, passed_on
from gmc.study import fields
from gmc.study.load import loader, sources

pytestmark = pytest.mark.slow
EDITS = 200
EIGHT_DECIMALS = Decimal("5e-9")
# What no bundled study has: a driver, a unit of its own, and scenarios of different shapes.
UNUSUAL = f"""
format: 1
extends: '{INVENTED}'
categories.pilotage.volume_unit: ship
drivers.calls: {{name: Port calls, unit: calls, quantities: {{berths: 200, pilotage: 100}}}}
lines.radio: {{name: Radio, group: loans, amount: 9000, shares_from: calls}}
drivers.printed: {{name: As printed, quantities: {{berths: 60.01%, pilotage: 40%}}}}
lines.buoys: {{name: Buoys, group: loans, amount: 4000, shares_from: printed}}
lines.crane: {{name: Crane loan, group: loans, amount: 70000, shares_from: work}}
rounding.group_shares: {{to: 5%, remainder: pilotage}}
scenarios:
  lean:
    changes: {{fees: null, lines.30: {{shares: null, shares_from: calls}}}}
"""
# All in one call, so that the browser need not paint between them. The page's script starts again
# with a `location` of its own, since a change of the real one costs more than all that follows.
VISIT = f"""addresses => {{
    const location = {{ hash: "" }}, window = new EventTarget();
    const addEventListener = window.addEventListener.bind(window);
    for (const drawn of document.querySelectorAll(".toolbar, main")) drawn.remove();
    {{ {joined_script("main.js")} }}
    return addresses.map(address => {{
        location.hash = address;
        window.dispatchEvent(new HashChangeEvent("hashchange"));
        const cells = [...document.querySelectorAll("[data-figure]")];
        return ["data-figure", "data-value"].map(key => cells.map(x => x.getAttribute(key)).join());
    }});
}}"""


def random_edit(chance, graph, keys):
    """One input moved, or some of one share given to another. A few are meant to be refused."""
    key = chance.choice(chance.choice(keys))
    node = graph.inputs[key]
    if chance.random() < 0.08:
        return {key: chance.choice(["0", "-1", "7%", "1" if node.input.unit == "share" else "1e9"])}
    if node.input.accepts == "step":
        return {key: chance.choice(["0", "0.1%", "5%", "3%"])}
    if node.input.unit != "share":
        size = node.value or 1000
        factor = Decimal(chance.randint(5000, 15000)) / 10_000
        return {key: f"{size * factor:,f}"}
    above = node.input.path[:-1]
    if above[-1] not in ("shares", "split"):
        return {key: f"{chance.randint(0, 1000) / 10}%"}
    fellows = [k for k in graph.inputs if k.startswith(".".join([*above, ""])) and k != key]
    giver = chance.choice([k for k in fellows if graph.inputs[k].value] or fellows)
    moved = graph.inputs[giver].value * chance.choice([1, Decimal("0.5"), Decimal("0.35")])
    return {
        key: f"{(node.value + moved) * 100:f}%",
        giver: f"{graph.inputs[giver].value - moved:f}",
    }


def random_cases(reader):
    """Scenarios and edits. Every kind of field on the page is as likely as any other."""
    study, chance = reader.study, random.Random(reader.study.name)
    data = json.loads(reader.page.locator("#study").text_content())
    keys = {}
    for scenario in data["scenarios"]:
        graph, kinds = study.graph(scenario["name"]), {}
        rows = (row for at in scenario["sections"] for row in data["sections"][at]["rows"])
        fields = (data["fields"][at] for row in rows for at in row[-1] if at is not None)
        for key in (data["words"][start] + data["words"][end] for start, end, *_ in fields):
            kinds.setdefault((key.split(".")[0], graph.inputs[key].input.unit), []).append(key)
        keys[scenario["name"]] = list(kinds.values())
    for _ in range(EDITS):
        name = chance.choice(list(keys))
        edits = {}
        for _ in range(chance.randint(1, 3)):
            edit = random_edit(chance, study.graph(name), keys[name])
            is_everywhere = all(next(iter(edit)) in study.graph(x).inputs for x in study.scenarios)
            scope = "" if is_everywhere and chance.random() < 0.8 else f"scenarios.{name}.changes."
            edits |= {scope + key: value for key, value in edit.items()}
        yield name, edits | ({"rounding.exact": "true"} if chance.random() < 0.2 else {})


def engine_result(study, scenario, edits):
    """As `gmc.load` with these overrides would give, without reading the files again."""
    try:
        scenarios = {}
        for name, one in study.loaded.scenarios.items():
            own = [(k.removeprefix(f"scenarios.{name}.changes."), v) for k, v in edits.items()]
            scenarios[name] = one.changed([f"{k}={v}" for k, v in own if "scenarios." not in k])
        changed = gmc.Study(replace(study.loaded, scenarios=scenarios))
        for name in scenarios:
            changed.compute(name)
        return engine_figures(changed, scenario)
    except gmc.InputError:
        return None


@pytest.mark.parametrize("name", [*sources.bundled_names(), "unusual"])
def test_random_edits_give_the_engines_figures_or_its_refusal(read, monkeypatch, tmp_path, name):
    if name == "unusual":
        name = tmp_path / "unusual.yml"
        name.write_text(UNUSUAL)
    reader = read(name)
    assert reader.figures() == engine_figures(reader.study)
    # A rate year reads its linked study for every result.
    monkeypatch.setattr(loader, "load", functools.cache(loader.load))
    cases = sorted(random_cases(reader), key=operator.itemgetter(0))
    addresses = [
        "#"
        + "&".join(
            f"{key}={quote(value)}" for key, value in {**edits, "scenario": scenario}.items()
        )
        for scenario, edits in cases
    ]
    refused = 0
    for case, lists in zip(cases, reader.page.evaluate(VISIT, addresses), strict=True):
        shown = dict(zip(*(text.split(",") for text in lists), strict=True))
        expected = engine_result(reader.study, *case)
        if expected is None or "gmc.exemption.years" in str(case):
            assert set(shown.values()) == {""}, case
            refused += 1
            continue
        for figure, text in shown.items():
            # An edit can take a figure away, as when it leaves a customer nothing to be billed for.
            value = expected.get(figure)
            assert bool(text) == (value is not None), (case, figure, text)
            is_near = not text or abs(Decimal(text) - value) < EIGHT_DECIMALS
            assert is_near, (case, figure, text, value)
    assert 5 < refused < EDITS / 2


@pytest.mark.parametrize("name", ["caiso-2023", "example-rate-year", "example-timecards"])
def test_each_figure_is_worded_as_gmc_explain_words_it(read, monkeypatch, name):
    # An edit can fill in any blank, so the page leaves out every term that is zero.
    monkeypatch.setattr("gmc.graph.trace.is_blank", lambda node: not node.value)
    reader = read(name)
    graph = reader.study.graph()
    said = reader.page.evaluate(
        f"""names => {{ {joined_script("figures.js")};
        const roots = names.map(name => passedOn(published, figureNamed(name, 0).node));
        return roots.map(root => new Working(published, root).text); }}""",
        list(graph.figures),
    )
    compared = 0
    for figure, text in zip(graph.figures, said, strict=True):
        node = graph[figure]
        # The page also says "thousand" after an amount that is written in thousands.
        if node.operands and not input_of(node) and "thousand" not in text:
            assert text == phrase_text(Phrasing(passed_on(node)).phrase), figure
            compared += 1
    assert compared > len(graph.figures) / 2


@pytest.fixture
def run_module(tab):
    """Calls a function in the scope of one of the page's modules."""
    lists = "nodes inputs fields scenarios sections operations labels citations"
    empty = json.dumps(dict.fromkeys(lists.split(), ()))
    tab.set_content(f'<script id="study" type="application/json">{empty}</script>')
    return lambda module, function, argument: tab.evaluate(
        f"text => {{ {joined_script(module)}; return ({function})(JSON.parse(text)); }}",
        json.dumps(argument),
    )


def test_each_operation_gives_the_digits_that_python_gives(run_module):
    chance = random.Random(1)

    def number():
        digits = chance.choice([0, 1, 5, 25, 10**28 + 5, 10**28 + 15, chance.randrange(10**30)])
        return Decimal(f"{chance.choice('+-')}{digits}e{chance.randint(-30, 2)}")

    cases = [("round", 28, [Decimal(x), Decimal("0.01")]) for x in ("0.445", "-0.445", "0.4449")]
    for name in sorted(OPERATIONS.keys() - {"choose"}) * 150:
        second = Decimal(chance.randint(1, 9)) if name == "power" else number()
        more = [number()] * (name in ("sum", "min", "max"))
        if second or name != "divide":
            cases.append((name, chance.choice([28, 50]), [number(), second, *more]))
    cases += [("rank", 28, [Decimal(chance.randint(1, 3)) for _ in range(4)]) for _ in range(30)]
    found = run_module(
        "evaluate.js",
        "all => all.map(([op, digits, xs]) => `${OPERATIONS[op](xs.map(Decimal.of), digits, 2)}`)",
        [(name, precision, list(map(str, operands))) for name, precision, operands in cases],
    )
    operations = OPERATIONS | {"rank": functools.partial(rank, 2)}
    for (name, precision, operands), text in zip(cases, found, strict=True):
        with localcontext(Context(prec=precision)):
            expected = operations[name](*operands)
            # Python's min and max cut nothing off, and its power is only nearly always exact.
            same = operator.eq if name != "power" else lambda a, b: abs(a - b) <= abs(b) / 10**26
            assert same(Decimal(text), expected), (name, precision, operands)


def test_a_number_is_read_as_set_reads_it(run_module):
    texts = [
        *("0", "1", "12", "0.45", ".5", "5.", "45%", "45 %", "100%", "101%", "-3%", "+7", "−7"),
        *("1,237.50", "$1,237", "-$5", "$-5", "(2,035)", "($40)", "1e3", "1E-3", "1e15", "1e-41"),
        *("", "abc", "1,23", "0,450", "1.2.3", "--1", "(5", "=1+1", "NaN", "Infinity", "0x10", "."),
    ]
    kinds = {"number": fields.Number, "not_negative": fields.NotNegative, "share": fields.Share}
    kinds |= {
        "positive": fields.Positive,
        "step": fields.RoundingStep,
        "percentage": fields.Percentage,
    }
    cases = [(text, kind) for text in texts for kind in kinds]
    found = run_module(
        "reading.js",
        "all => all.map(x => readValue(...x)).map(x => x instanceof Decimal ? `${x}` : null)",
        cases,
    )
    for (text, kind), value in zip(cases, found, strict=True):
        try:
            expected = TypeAdapter(kinds[kind]).validate_python(text)
        except ValidationError:
            expected = None
        assert (value and Decimal(value)) == expected, (text, kind)
