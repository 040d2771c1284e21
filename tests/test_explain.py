import re
from decimal import Decimal
from functools import cache

import pytest
from support import INVENTED

import gmc
from gmc.cli import main
from gmc.graph.trace import explain, working
from gmc.graph.wording import UNLABELED

RUNS = [
    ("caiso-2023", "2024"),
    ("caiso-2023", "2025-2026"),
    ("caiso-2015", None),
    ("example-timecards", None),
    ("example-rate-year", None),
]


@cache
def _loaded(name, exact):
    return gmc.load(name, exact=exact)


def load(name="caiso-2023", exact=False):
    return _loaded(name, exact)


def first_number(line):
    value = line.split(": ", 1)[1].split(" ")[0]
    digits = float(re.sub("[$,%]", "", value).replace("−", "-"))
    return digits / 100 if value.endswith("%") else digits


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("name", "scenario"), RUNS)
def test_every_figure_is_explained_down_to_places_in_files(name, scenario, exact):
    graph, seen = load(name, exact=exact).graph(scenario), set()
    for figure in graph.figures:
        tree = explain(graph, figure)
        value = float(graph[figure].value)
        if tree.root.value not in ("yes", "no"):
            shown = first_number(f": {tree.root.value}")
            assert shown == pytest.approx(value, abs=0.0051 if "$" in tree.root.value else 1e-6)
        waiting = [tree.root]
        while waiting:
            step = waiting.pop()
            if not step.key or step.key not in seen:
                seen.add(step.key)
                waiting += (parts := list(step.parts()))
                assert step.label != UNLABELED or name == "example-rate-year", (figure, step)
                if not parts and step.key and not re.search(r", (row|line) \d", step.source):
                    assert not step.key.value, (figure, step)


@pytest.mark.parametrize(("name", "scenario"), RUNS)
def test_worked_arithmetic_checks_on_a_calculator(name, scenario):
    graph, checked = load(name, exact=False).graph(scenario), 0
    for figure in graph.figures:
        typed = re.sub(r"[$,]| MWh| hours", "", working(graph, figure))
        typed = typed.translate(str.maketrans({"−": "-", "×": "*", "^": "**", "%": "e-2"}))
        if re.fullmatch(r"[-+*/(). \de]+ = [-.\de]+", typed):
            left, right = typed.split(" = ")
            last_digit = 10.0 ** Decimal(right).as_tuple().exponent
            assert eval(left) == pytest.approx(float(right), abs=min(last_digit, 0.01) * 0.51)
            checked += 1
    assert checked > len(graph.figures) / 3


def test_worked_arithmetic_reads_as_a_sentence():
    graph = load().graph()
    assert working(graph, "categories.market_services.indirect") == (
        "$101,588,000 × 45% = $45,714,600"
    )
    assert working(graph, "tor.rate") == "$0.3150754, rounded to $0.01, half up, gives $0.32"
    assert working(graph, "categories.crr_services.volume") == "420,133,000 MWh"


def test_the_proposal_is_traced_into_each_scenario():
    tree = str(load().compute().explain("proposal.tor.rate"))
    assert "$0.325 per MWh = ($0.32 + $0.33) / 2" in tree
    assert "TOR rate (caiso-2023, scenario 2025-2026): $0.33" in tree
    assert "changed by study.yml, line" in tree


def test_a_bill_is_traced_through_the_tariff_to_the_linked_study():
    result = load("example-rate-year", exact=False).compute()
    customer = next(iter(result.to_dict()["bills"]))
    tree = str(result.explain(f"bills.{customer}.proposed"))
    for words in ("Schedule 1, Part A", "Part C(1)", "customers.csv, row", "accounts.csv, row"):
        assert words in tree
    assert "that of caiso-2023, scenario 2024" in tree
    assert "360 Real-Time Operations" in tree


def test_edam_shows_its_ramp_and_marks_inferred_volumes():
    tree = str(load().compute().explain("edam.all_entities.1.ramped.entities.pacificorp"))
    assert "131,575,000 MWh = 127,800,000 MWh + 5% × 75,500,000 MWh" in tree
    assert re.search(r"PacifiCorp: load: 75,500,000 MWh \[study.yml, line \d+; inferred", tree)


def test_each_sum_in_a_tree_adds_up():
    def check(step):
        parts = list(step.parts())
        if step.working == "the sum of" and parts:
            values = [first_number(f": {part.value}") for part in parts]
            assert sum(values) == pytest.approx(
                first_number(f": {step.value}"), abs=0.01 * len(parts)
            )
        return 1 + sum(map(check, parts))

    assert check(load().compute().explain("categories.market_services.total").root) > 100


def test_a_line_has_its_arithmetic_row_source_and_change():
    result = gmc.load("caiso-2023", {"lines.360.amount": 25000}).compute()
    assert (
        "360 Real-Time Operations: $20,000,000 = $25,000,000 × 80% "
        "[lines.csv, row 50; changed by --set lines.360.amount; Tables 17, 18, 45, 46"
    ) in str(result.explain("categories.system_operations.direct"))


def test_rounding_and_the_remainder_are_shown():
    result = load().compute("2025-2026")
    exact = load(exact=True).compute()
    assert "= 45.1651%, not rounded" in str(exact.explain("categories.market_services.indirect"))
    assert "= $0.3260999, rounded to $0.01, half up" in str(result.explain("tor.rate", depth=0))
    assert "100% − 45% − 21% − 24% − 2%" in str(result.explain("rc.funding_requirement"))


@pytest.mark.slow
def test_depth_limits_the_tree(capsys):
    assert main(["explain", "caiso-2023", "revenue_requirement", "--depth", "1"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 4


def test_an_unknown_figure_gets_its_nearest_match(capsys):
    assert main(["explain", "caiso-2023", "tor.rat"]) == 2
    assert "Did you mean 'tor.rate'?" in capsys.readouterr().err


def test_a_figure_is_explained_although_another_scenario_has_no_result(capsys, tmp_path):
    path = tmp_path / "what-if.yml"
    path.write_text("extends: caiso-2015\nscenarios: {bad: {changes: {lines.201.amount: 0}}}\n")
    broken = "scenarios.bad.changes.lines.202.amount=-900000"
    assert main(["compute", str(path), "--scenario", "bad", "--set", broken]) == 2
    assert main(["explain", str(path), "revenue_requirement", "--set", broken]) == 0
    assert "Revenue requirement: $196,028,000" in capsys.readouterr().out


def test_a_long_chain_of_followers_has_a_trace():
    chain = {"categories.berths.parts.day.name": "Day", "groups.last.name": "Last"}
    inputs = gmc.load(INVENTED).inputs()
    first = next(key for key, line in inputs.lines.items() if line.shares.get("berths") == 1)
    chain |= {"groups.last.component": next(iter(inputs.components))}
    chain |= {f"lines.{key}.split.day": "100%" for key in inputs.lines}
    for n in range(1100):
        line = {"name": "Follower", "amount": 7, "shares_from": f"f{n - 1}" if n else first}
        chain[f"lines.f{n}"] = line | {"group": "last" if n == 1099 else inputs.lines[first].group}
    tree = str(gmc.load(INVENTED, chain).compute().explain("groups.last.day"))
    assert "f1099 Follower: $7 = $7 × 100% × 100%" in tree
