"""What holds for any budget. Hypothesis is seeded, so every run tries the same ones."""

import json
import random
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_budgets import random_study, second_opinion, with_ledger_and_customers

import gmc
from gmc import costing
from gmc.costing.rounding import PERCENT, largest_remainder, round_shares
from gmc.graph import round_to
from gmc.study.charge_schema import ShareRounding
from gmc.study.keys import with_values
from gmc.study.schema import Inputs
from gmc.study.study_checks import flaws

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
SCENARIOS = [
    scenario.inputs
    for name in ("caiso-2023", "caiso-2015")
    for scenario in gmc.load(name).loaded.scenarios.values()
]
CENT = Decimal("0.005")


@st.composite
def budgets(draw):
    """A bundled scenario with every amount rescaled and some lines' shares redrawn."""
    inputs, chance = draw(st.sampled_from(SCENARIOS)), draw(st.randoms(use_true_random=True))
    changes = {("rounding", "exact"): draw(st.booleans())}
    for key, line in inputs.lines.items():
        changes["lines", key, "amount"] = line.amount * chance.randint(50, 300) / 100
        if not line.shares_from and chance.random() < 0.2:
            cuts = sorted(chance.randint(0, 100) for _ in inputs.columns[1:])
            shares = [(b - a) * PERCENT for a, b in pairwise([0, *cuts, 100])]
            changes["lines", key, "shares"] = dict(zip(inputs.columns, shares, strict=True))
            changes["lines", key, "split"] = dict.fromkeys(inputs.parts, 50 * PERCENT)
    budget = with_values(inputs, changes)
    assert not list(flaws(budget))
    return budget


@pytest.mark.slow
@seeded
@given(budgets())
def test_every_dollar_in_is_allocated_and_billed(inputs):
    result = costing.compute(inputs)
    budget = sum(line.amount for line in inputs.lines.values()) * 1000
    billed = sum(charge.rate * charge.volume for charge in result.charges.values())
    fees = sum(fee.revenue for fee in result.fees.values())
    funded = result.rc.funding_requirement if result.rc else 0
    assert abs(billed + fees + funded - budget) < CENT
    assert all(tie.holds for tie in result.ties())
    assert sum(charge.percentage for charge in result.charges.values()) == 1
    for key in {part.charge for part in result.parts.values()}:
        parts = sum(part.net for part in result.parts.values() if part.charge == key)
        assert abs(parts - result.charges[key].net) < CENT


@pytest.mark.slow
@seeded
@given(budgets(), st.randoms(use_true_random=True))
def test_the_order_of_lines_does_not_matter(inputs, chance):
    lines = list(inputs.lines.items())
    chance.shuffle(lines)
    shuffled = inputs.model_copy(update={"lines": dict(lines)})
    expected = costing.compute(inputs).figures()
    assert costing.compute(shuffled).figures() == pytest.approx(expected, rel=Decimal("1e-20"))


@pytest.mark.slow
@seeded
@given(budgets(), st.sampled_from(["0.001", "0.5", "3", "1000"]).map(Decimal))
def test_scaling_the_budget_scales_totals_and_keeps_shares(inputs, factor):
    lines = {k: x.model_copy(update={"amount": x.amount * factor}) for k, x in inputs.lines.items()}
    base, scaled = (
        costing.compute(inputs),
        costing.compute(inputs.model_copy(update={"lines": lines})),
    )
    for key, charge in base.charges.items():
        assert abs(scaled.charges[key].total - charge.total * factor) < CENT
        assert abs(scaled.charges[key].share - charge.share) < Decimal("1e-20")


@seeded
@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=8).filter(any))
def test_largest_remainder_adds_up_and_stays_within_a_step(weights):
    shares = {str(at): Decimal(weight) / sum(weights) for at, weight in enumerate(weights)}
    rounded = largest_remainder(shares, PERCENT)
    assert sum(rounded.values()) == 1
    assert all(abs(rounded[key] - share) < PERCENT for key, share in shares.items())


def test_halves_round_up_and_the_named_category_takes_the_remainder():
    assert round_to(Decimal("0.325"), PERCENT) == Decimal("0.33")
    shares = {"a": Decimal("0.445"), "b": Decimal("0.445"), "c": Decimal("0.11")}
    rounded = round_shares(Inputs(), shares, ShareRounding(to="1%", remainder="c"))
    assert list(map(float, rounded.values())) == [0.45, 0.45, 0.10]
    assert list(map(float, round_shares(Inputs(), shares, ShareRounding(to="1%")).values())) == [
        0.45,
        0.44,
        0.11,
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_ledger_dollars_lists_periods_and_bills_agree_with_exact_fractions(tmp_path, seed):
    chance = random.Random(seed)
    keys = with_ledger_and_customers(random_study(chance), chance)
    (tmp_path / "study.yml").write_text(json.dumps({"format": 1, **keys}))
    study, expected = gmc.load(tmp_path), second_opinion(keys)
    found = {name: study.compute()[name] for name in expected}
    assert found == pytest.approx({name: float(x) for name, x in expected.items()}, rel=1e-12)
    assert [tie.what for tie in study.costings()["base"].ties() if not tie.holds] == []

    assert [one for one in study.graph().conditions if one.kind == "unstated"] == []
    edits = {"ledger.accounts.61.amount": 1234, "categories.east.periods": 6}
    edits |= {"lines.in_dollars.dollars.south": 77, "rounding.rates": 1}
    from_graph = study.graph().evaluate({key: Decimal(x) for key, x in edits.items()})
    rerun = gmc.load(tmp_path, edits).compute()
    assert {name: float(from_graph[name]) for name in expected} == pytest.approx(
        {name: rerun[name] for name in expected}, rel=1e-12
    )
