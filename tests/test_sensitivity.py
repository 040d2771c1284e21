import random
from decimal import Decimal
from functools import cache

import pytest
from support import INVENTED

import gmc
from gmc import costing
from gmc.review import rounding_effects, sensitivity
from gmc.review.rounding_effects import rounding_cost
from gmc.study.load import loader

published = cache(gmc.load)
_MOVED = (".amount", ".budget", ".volume", ".energy", ".payment")
SAME = {"rel": Decimal("1e-18")}


def test_a_sweep_has_a_row_for_each_combination():
    frame = published().sweep(
        {"lines.360.amount": [21_845, 40_000], "rounding.exact": [False, True]}
    )
    assert len(frame) == 4
    expected = gmc.load("caiso-2023", {"lines.360.amount": 40_000}, exact=True).compute()
    assert frame.iloc[3]["tor.rate"] == expected["tor.rate"]
    assert frame["tor.rate"][0] == 0.32


def test_a_sweep_of_listed_cases_keeps_inputs_apart_from_figures():
    key = "categories.market_services.volume"
    frame = published().sweep([{key: 500e6}, {key: 600e6}], scenario="2025-2026")
    assert list(frame[key]) == [500e6, 600e6]
    assert list(frame[f"{key}_result"]) == [626_977_000, 726_977_000]


def test_a_sweep_refuses_what_set_refuses():
    with pytest.raises(gmc.InputError, match=r"lines\.360\.amount"):
        published().sweep({"lines.360.amont": [1]})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["caiso-2023", "example-timecards", "example-rate-year"])
def test_a_long_sweep_gives_what_each_case_gives_alone(monkeypatch, name):
    # A rate year reads its linked study for every result.
    monkeypatch.setattr(loader, "load", cache(loader.load))
    study = gmc.load(name)
    graph, chance = study.graph(), random.Random(name)
    amounts = [
        k for k, node in graph.inputs.items() if node.input.unit != "share" and node.value > 1
    ]
    cases = [
        {key: float(graph.inputs[key].value) * chance.uniform(1, 1.01) for key in keys}
        for keys in (
            chance.sample([k for k in amounts if k.endswith(_MOVED)], 2) for _ in range(14)
        )
    ]
    cases += [{"rounding.exact": True}, {"rounding.exact": False}]
    frame = study.sweep(cases)
    for case, (_, row) in zip(cases, frame.iterrows(), strict=True):
        for figure, expected in study.sweep([case]).iloc[0].items():
            column = (
                f"{figure}_result" if f"{figure}_result" in row and figure not in case else figure
            )
            assert row[column] == pytest.approx(expected, rel=1e-14), (case, figure)


@pytest.mark.parametrize(
    ("key", "bad", "words"),
    [
        ("lines.360.amount", "lots", "lots"),
        ("lines.360.shares.rc", 0.5, "not 100%"),
        ("tor.supply", 0, "cannot be zero"),
        ("rounding.group_shares.to", 0.03, "cannot add to 100%"),
        ("lines.360.amount", -1e9, "no direct cost"),
    ],
)
def test_one_bad_case_stops_a_long_sweep_with_the_usual_error(key, bad, words):
    with pytest.raises(gmc.InputError, match=words):
        published().sweep([*({"lines.bonds.amount": n} for n in range(20)), {key: bad}])


def test_a_sweep_may_start_from_a_study_that_has_no_result():
    study = gmc.load(INVENTED, {"lines.rent.amount": -1e9})
    frame = study.sweep({"lines.rent.amount": range(-50_000, -30_000, 1_000)})
    assert frame["categories.berths.total"][0] == 648_000


def test_a_swing_is_what_the_engine_gives_for_that_change():
    whole = gmc.load(exact=True).loaded.scenario("2025-2026")
    base = costing.compute(whole.inputs)
    for figure, swings in sensitivity.rank_inputs(base).items():
        for swing in [swing for swing in swings if swing.kind == "amount"][::15]:
            amount = whole.inputs.lines[swing.line].amount * Decimal("1.1")
            moved = costing.compute(whole.changed({f"lines.{swing.line}.amount": amount}).inputs)
            assert swing.up == pytest.approx(
                moved.figures()[figure] - base.figures()[figure], **SAME
            )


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
    found = rounding_effects.margins(costing.compute(gmc.load(INVENTED).inputs()))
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
    cost = rounding_cost(published().inputs("2025-2026"))
    _, rounded, exact = zip(*cost.bills(), strict=True)
    assert round(sum(rounded)) == round(sum(exact)) == 262_578_000
    (pushed,) = cost.pushed()
    assert (pushed.column, float(pushed.nearest), float(pushed.used)) == ("rc", 0.07, 0.08)


@pytest.mark.parametrize(
    ("changes", "plain", "by_rule", "by_halves"),
    [([], 0.02, 182_000, 37_000), (["lines.307.amount=815"], 0.03, 32_000, -114_000)],
)
def test_a_margin_says_where_largest_remainder_holds_it_back(changes, plain, by_rule, by_halves):
    found = rounding_effects.margins(gmc.load("caiso-2023", changes).costings()["2024"])
    market, _, crr = found[:3]
    assert (float(crr.whole), float(crr.plain), crr.rule) == (0.02, plain, "largest remainder")
    assert (crr.nearest.dollars, crr.halfway.dollars) == (by_rule, by_halves)
    assert (crr.rests_on_rule, market.rests_on_rule) == (True, False)

    def share_with(dollars):
        amount = (815 if changes else 665) + dollars / 1000
        result = gmc.load("caiso-2023", {"lines.307.amount": amount}).compute()
        return result["categories.crr_services.share"]

    inside = by_halves - 2000 * (1 if by_halves > 0 else -1)
    assert (share_with(by_halves) > 0.025) != (share_with(inside) > 0.025)


def test_a_line_in_dollars_swings_the_rates_as_its_shares_would():
    in_dollars = {"lines.30.shares": None, "lines.30.dollars": {"berths": 50000, "pilotage": 50000}}
    by_shares, by_dollars = (
        sensitivity.rank_inputs(gmc.load(INVENTED, changes).costings()["2031"])
        for changes in ({}, in_dollars)
    )
    assert by_dollars == by_shares
