from decimal import Decimal

import pytest
from support import INVENTED

import gmc
from gmc import costing
from gmc.review import margins, sensitivity
from gmc.review.condensed import Condensed
from gmc.review.rounding_cost import rounding_cost

RUNS = [("caiso-2023", "2024"), ("caiso-2023", "2025-2026"), ("caiso-2015", "2015")]
SAME = {"rel": Decimal("1e-18")}


def test_a_sweep_has_a_row_for_each_combination():
    frame = gmc.load().sweep(
        {"lines.360.amount": [21_845, 40_000], "rounding.exact": [False, True]}
    )
    assert len(frame) == 4
    expected = gmc.load("caiso-2023", {"lines.360.amount": 40_000}, exact=True).compute()
    assert frame.iloc[3]["tor.rate"] == expected["tor.rate"]
    assert frame["tor.rate"][0] == 0.32


def test_a_sweep_of_listed_cases_keeps_inputs_apart_from_figures():
    key = "categories.market_services.volume"
    frame = gmc.load().sweep([{key: 500e6}, {key: 600e6}], scenario="2025-2026")
    assert list(frame[key]) == [500e6, 600e6]
    assert list(frame[f"{key}_result"]) == [626_977_000, 726_977_000]


def test_a_sweep_refuses_what_set_refuses():
    with pytest.raises(gmc.InputError, match=r"lines\.360\.amount"):
        gmc.load().sweep({"lines.360.amont": [1]})


@pytest.mark.parametrize(("name", "scenario"), RUNS)
def test_the_condensed_study_answers_as_the_whole_one_does(name, scenario):
    whole = gmc.load(name).loaded.scenario(scenario)
    short = Condensed(costing.compute(whole.inputs), exact=False)
    assert len(short.inputs.lines) < len(whole.inputs.lines) / 3
    for key, line in whole.inputs.lines.items():
        amount = line.amount * 3
        expected = costing.compute(whole.changed({f"lines.{key}.amount": amount}).inputs).figures()
        assert short.with_line(key, {"amount": amount}).figures() == pytest.approx(expected, **SAME)


def test_inputs_are_ranked_by_how_far_they_move_the_rate():
    swings = sensitivity.rank_inputs(costing.compute(gmc.load(INVENTED).inputs()))
    ranked = {(s.name, s.kind): s for s in swings["categories.berths.rate"]}
    exact_rate = (400_000 + 400_000 * 400 / 650) / 100_000
    assert next(iter(ranked)) == ("Berths", "volume")
    assert float(ranked["Berths", "volume"].up) == pytest.approx(exact_rate / 1.1 - exact_rate)
    # Ten points of 100,000 go to Berths, and take their share of the pool with them.
    expected = 10_000 * (1 + 400 / 650) / 100_000
    assert float(ranked["30 Traffic control", "Berths share"].up) == pytest.approx(expected)
    assert ("Pilotage", "volume") not in ranked


def test_a_margin_is_the_least_change_that_flips_the_percentage():
    found = margins.margins(costing.compute(gmc.load(INVENTED).inputs()))
    berths = next(m for m in found if m.name == "Berths" and "pool" in m.kind)
    # (400,000 + x) / (650,000 + x) reaches 62.5% at x = 16,667, and 61.5% at x = -649.
    assert (float(berths.rise.dollars), float(berths.rise.becomes)) == (
        pytest.approx(16_667, abs=2),
        0.63,
    )
    assert (float(berths.cut.dollars), float(berths.cut.becomes)) == (
        pytest.approx(-649, abs=2),
        0.61,
    )


def test_rounding_moves_money_but_collects_the_same():
    cost = rounding_cost(gmc.load().inputs("2025-2026"))
    _, rounded, exact = zip(*cost.bills(), strict=True)
    assert round(sum(rounded)) == round(sum(exact)) == 262_578_000
    (pushed,) = cost.pushed()
    assert (pushed.column, float(pushed.nearest), float(pushed.used)) == ("rc", 0.07, 0.08)
