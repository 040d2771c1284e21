"""The engine against the figures that the two publications print, and against a worked example."""

import decimal
import json

import pytest
from support import INVENTED

import gmc
from gmc import costing
from gmc.formats import number

# Printed: Tables 27, 27b, 50, 50b, 56 and 56b of 2023, and Table 24 of 2015.
RATES = {
    ("caiso-2023", "2024"): {
        "categories.market_services.rate": ("0.1809", "0.1812"),
        "categories.system_operations.rate": ("0.2403", "0.2400"),
        "categories.crr_services.rate": ("0.0105", "0.0117"),
        "weim.real_time_market.rate": ("0.1182", "0.1184"),
        "weim.real_time_dispatch.rate": ("0.1011", "0.1013"),
        "tor.rate": ("0.3200", "0.248"),
    },
    ("caiso-2023", "2025-2026"): {
        "categories.market_services.rate": ("0.1631", "0.1639"),
        "categories.real_time_dispatch.rate": ("0.0925", "0.0925"),
        "categories.balancing_authority.rate": ("0.1435", "0.1439"),
        "categories.crr_services.rate": ("0.0112", "0.0122"),
        "weim.real_time_market.rate": ("0.1047", None),
        "weim.real_time_dispatch.rate": ("0.0925", "0.0925"),
        "tor.rate": ("0.3300", None),
        "rc.share": ("0.08", "0.072"),
    },
    ("caiso-2015", "2015"): {
        # The publication has 0.0926, from a fee that disagrees with its own volume.
        "categories.market_services.rate": ("0.0927", "0.0916"),
        "categories.system_operations.rate": ("0.2925", "0.2946"),
        "categories.crr_services.rate": ("0.0096", "0.0088"),
    },
}
# Tables 25 and 25b of 2023, and Table 22 of 2015, in thousands.
TOTALS = {
    ("caiso-2023", "2024"): [107_572, 106_899, 5_464],
    ("caiso-2023", "2025-2026"): [118_803, 54_899, 63_231, 5_776],
    ("caiso-2015", "2015"): [52_688, 137_724, 5_616],
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("study", "scenario"), RATES)
def test_rates_to_the_printed_digit(study, scenario, exact):
    figures = costing.compute(gmc.load(study, exact=exact).inputs(scenario)).figures()
    expected = {key: pair[exact] for key, pair in RATES[study, scenario].items() if pair[exact]}
    assert {key: number(figures[key], len(text) - 2) for key, text in expected.items()} == expected


@pytest.mark.parametrize(("study", "scenario"), TOTALS)
def test_totals_within_five_thousand_dollars(study, scenario):
    totals = gmc.load(study).compute(scenario).categories["total"]
    assert list(totals) == pytest.approx([1000 * x for x in TOTALS[study, scenario]], abs=5_000)


def test_worked_example():
    # Berths: 400,000 + 50,000 - 50,000 of rent = 400,000. Pilotage: 200,000 + 50,000 = 250,000.
    # 400/650 = 61.5% and 250/650 = 38.5%, so 62% and 38% of the pool of 400,000.
    result = gmc.load(INVENTED).compute()
    assert result["categories.berths.total"] == 400_000 + 248_000
    assert result["categories.berths.rate"] == 648_000 / 100_000
    assert result["categories.pilotage.rate"] == (250_000 + 152_000 - 50 * 200) / 40_000
    assert not result.to_dict().keys() & {"rc", "tor", "weim", "edam", "cap", "proposal"}


def test_a_line_follows_its_leader():
    changes = {
        "lines.412.shares.market_services": "25%",
        "lines.412.shares.system_operations": 0.65,
    }
    audit = gmc.load("caiso-2023", changes).compute().lines.loc["ssae_16_audit"]
    assert (audit.market_services, audit.system_operations) == (641_000 * 0.25, 641_000 * 0.65)


def test_a_line_follows_its_groups_result():
    # Process 80005 with 360 at 40,000: Market Services has 12,960 of 60,444, or 21%; RC has 7,490,
    # or 12%; System Operations has 66.2% and takes the remainder, 67%.
    lines = gmc.load("caiso-2023", {"lines.360.amount": 40_000}).compute().lines
    shares = lines.loc["operations_audit", ["market_services", "system_operations", "rc"]] / 126_000
    assert list(shares) == pytest.approx([0.21, 0.67, 0.12])


def test_an_override_applies_to_every_scenario_after_its_own_changes():
    study = gmc.load("caiso-2023", ["lines.bonds.amount=1000"])
    assert [study.compute(name).lines.amount["bonds"] for name in study.scenarios] == [1e6, 1e6]


def test_the_whole_period_averages_the_rounded_figures():
    period = costing.period_values(gmc.load().costings().values())
    assert {key: float(share) for key, share in period.part_shares.items()} == {
        "real_time_market": 0.645,
        "real_time_dispatch": 0.42,
    }
    assert float(period.tor_rate) == 0.325


def test_a_callers_decimal_precision_changes_nothing():
    expected = gmc.load().compute().to_dict()
    study = gmc.load()
    with decimal.localcontext(prec=3):
        assert study.compute().to_dict() == expected


RELEASED = json.loads((INVENTED.parent / "results-1.0.0.json").read_text())


@pytest.mark.parametrize("run", RELEASED)
def test_every_result_is_that_of_the_first_release(run):
    name, scenario, rounding = run.split(":")
    result = gmc.load(name, exact=rounding == "exact").compute(scenario)
    assert {figure: result[figure] for figure in RELEASED[run]} == RELEASED[run]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fees.licence.rate": 5000}, ["fees of pilotage ($1,000,000) exceed its total"]),
        (
            {"lines.rent.amount": -600_000, "rounding.exact": True},
            ["credits of berths exceed its costs", "pilotage in the requirement is 250.0%, over"],
        ),
    ],
)
def test_a_negative_rate_or_a_share_over_the_whole_is_a_warning(changes, words):
    assert gmc.load(INVENTED).compute().warnings == []
    warnings = gmc.load(INVENTED, changes).compute().warnings
    assert all(text in warning for text, warning in zip(words, warnings, strict=True))


def test_a_part_with_a_negative_rate_is_a_warning():
    result = gmc.load("caiso-2023", {"fees.inter_sc_trade.rate": 20}).compute()
    assert (
        result["categories.market_services.rate"] > 0 and result["weim.real_time_market.share"] > 1
    )
    assert "real_time_market in market_services is 137.7%, over 100%" in result.warnings[0]
    assert "the fees of day_ahead_market" in result.warnings[1]


def test_a_scenario_keeps_its_results_when_the_proposal_has_none():
    result = gmc.load("caiso-2023", {"proposal.items.bifurcation.scenario": "2027"}).compute()
    assert result["tor.rate"] == 0.32
    assert "proposal" not in result.to_dict()
    assert "no scenario '2027'. The proposal is left out." in result.warnings[0]
