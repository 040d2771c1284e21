import dataclasses
import re
from decimal import Decimal

import pytest

import gmc
from gmc.cli import main
from gmc.review.explain import explain

RUNS = [
    ("caiso-2023", "2024"),
    ("caiso-2023", "2025-2026"),
    ("caiso-2015", None),
    ("example-timecards", None),
]


def first_number(line):
    value = line.split(": ", 1)[1].split(" ")[0]
    digits = float(re.sub("[$,%]", "", value).replace("−", "-"))
    return digits / 100 if value.endswith("%") else digits


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("name", "scenario"), RUNS)
def test_every_figure_is_explained_down_to_its_inputs(name, scenario, exact):
    study = gmc.load(name, exact=exact)
    result = study.compute(scenario)
    for figure, value in study.costings()[result.scenario].figures().items():
        tree = str(result.explain(figure))
        assert first_number(tree) == pytest.approx(float(value), abs=0.005 if value > 9 else 1e-6)
        if not figure.endswith((".volume", ".fees")):
            assert "lines.csv, row" in tree


def test_each_sum_in_a_tree_adds_up():
    def check(step):
        parts = list(step.parts())
        if step.working == "the sum of" and parts:
            values = [first_number(f": {part.value}") for part in parts]
            assert sum(values) == pytest.approx(
                first_number(f": {step.value}"), abs=0.01 * len(parts)
            )
        return 1 + sum(map(check, parts))

    assert check(gmc.load().compute().explain("categories.market_services.total").root) > 100


def test_a_line_has_its_arithmetic_row_source_and_change():
    result = gmc.load("caiso-2023", {"lines.360.amount": 25000}).compute()
    assert (
        "360 Real-Time Operations: $20,000,000 = $25,000,000 × 80% "
        "[lines.csv, row 50; changed by --set lines.360.amount; Tables 17, 18, 45, 46]"
    ) in str(result.explain("categories.system_operations.direct"))


def test_rounding_and_the_remainder_are_shown():
    result = gmc.load().compute("2025-2026")
    assert "= $0.3260999, rounded to $0.01, half up" in str(result.explain("tor.rate", depth=0))
    assert "100% − 45% − 21% − 24% − 2%" in str(result.explain("rc.funding_requirement"))


def test_values_come_from_the_result_and_are_not_worked_out_again():
    study = gmc.load()
    run = study.costings()["2024"]
    marked = {"crr_services": run.charges["crr_services"]._replace(rate=Decimal("7.77"))}
    altered = dataclasses.replace(run, charges=run.charges | marked)
    tree = explain(altered, study.loaded.scenario().origins, "categories.crr_services.rate")
    assert str(tree).startswith("CRR Services rate: $7.77 =")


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
