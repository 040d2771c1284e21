"""What a rate year takes from its study, and where the two disagree."""

import re

import pytest
from tariff_cases import D

import gmc

EXAMPLE = "example-rate-year"
YEAR = """
format: 1
kind: rate-year
year: 2025
percentages_from: {study: caiso-2023, proposal: true}
gmc:
  determinants: {market: {day_ahead_energy: 490000000}, flows: 392000000, crrs: 400000000}
  charges:
    market_services: {name: Market, basis: market, current_rate: 0, current_weim_rate: 0}
    system_operations: {name: System, basis: flows, current_rate: 0, current_weim_rate: 0}
    crr_services: {name: CRR, basis: crrs, current_rate: 0}
  fees:
    tor: {name: TOR, charge: market_services, volume: 1000, current_rate: 0}
""" + "".join(
    f"    {fee}: {{name: {fee}, charge: market_services, volume: 0, current_rate: 0}}\n"
    for fee in ("bid_segment", "inter_sc_trade", "scid", "crr_bid")
)
SPLIT = {
    "gmc.charges.system_operations": None,
    **{
        f"gmc.charges.{key}.{name}": value
        for key in ("real_time_dispatch", "balancing_authority")
        for name, value in {"name": key, "basis": "flows", "current_rate": 0}.items()
    },
    "gmc.charges.real_time_dispatch.current_weim_rate": 0,
}


@pytest.fixture
def compute(tmp_path):
    """$200M to recover in 2025, and a WEIM customer with 10M MWh of each kind."""
    (tmp_path / "rate-year.yml").write_text(YEAR, "utf-8")
    (tmp_path / "accounts.csv").write_text("account,name,amount\n560,Grid,200000000\n", "utf-8")
    customers = "id,name,weim,market,flows,tor\nw,W,yes,10000000,10000000,\nt,T,no,,,1000\n"
    (tmp_path / "customers.csv").write_text(customers, "utf-8")
    return lambda overrides=None, exact=False: gmc.load(tmp_path, overrides, exact=exact).compute()


def only_warning(result):
    [warning] = result.warnings
    return warning


def test_the_proposal_gives_the_years_shares_tor_rate_and_cap(compute):
    result = compute()
    assert list(result.categories["rate"]) == [0.2, 0.25, 0.01]
    assert result["weim.market_services.share"] == 0.645
    assert result["weim.system_operations.share"] == 0.42
    assert result["bills.w.proposed"] == 2_340_000  # 10M x (0.129 + 0.105)
    assert result["bills.t.proposed"] == 325
    assert result["requirement.headroom"] == 45_000_000
    assert not result.warnings


def test_the_proposal_has_two_system_operations_charges_from_2026(compute):
    result = compute({"year": 2026} | SPLIT)
    assert list(result.categories["share"]) == [0.49, 0.02, 0.23, 0.26]
    assert result["weim.real_time_dispatch.share"] == 1
    assert result["weim.market_services.share"] == 0.645
    assert not result.warnings
    merged = compute({"year": 2026})
    assert merged["weim.system_operations.share"] == 0.42
    assert "real_time_dispatch and balancing_authority separately" in only_warning(merged)
    with pytest.raises(gmc.InputError, match="as a part of system_operations"):
        compute(SPLIT)


def test_a_year_outside_the_proposal_is_refused_before_it_and_warned_of_after_it(compute):
    with pytest.raises(gmc.InputError, match="starts on 2024-01-01, and sets nothing for 2023"):
        compute({"year": 2023})
    assert "runs through 2026" in only_warning(compute({"year": 2027} | SPLIT))


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ("proposal.items.bifurcation.effective: 2025-07-01", "rates are those of January 1"),
        ("proposal.items.tor.effective: 2026-01-01", "takes what the study found in its place"),
    ],
)
def test_an_item_that_is_not_in_force_on_january_1_is_named(compute, tmp_path, change, warning):
    (tmp_path / "late.yml").write_text(f"extends: caiso-2023\n{change}\n", "utf-8")
    assert warning in only_warning(compute({"percentages_from.study": "late.yml"}))


def test_a_study_with_no_proposal_has_none_to_take(compute, tmp_path):
    (tmp_path / "bare.yml").write_text("extends: caiso-2023\nproposal: null\n", "utf-8")
    link = {"percentages_from.study": "bare.yml"}
    with pytest.raises(gmc.InputError, match="has no proposal"):
        compute(link | {"percentages_from.proposal": True})
    with pytest.raises(gmc.InputError, match="Use one of: 2024, 2025-2026"):
        compute(link)
    link["percentages_from.scenario"] = "2024"
    assert "crr_services from 2.48% to 2%" in only_warning(compute(link))
    assert not compute(link | {"rounding.percentages": "1%"}).warnings


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ("proposal.items.bifurcation.scenario: later", "there is no scenario 'later'"),
        ("scenarios: {2025-2026: {changes: {lines.360.amount: -9e9}}}", "direct cost"),
    ],
)
def test_a_named_scenario_needs_nothing_else_of_the_study(compute, tmp_path, change, error):
    (tmp_path / "flawed.yml").write_text(f"extends: caiso-2023\n{change}\n", "utf-8")
    link = {"percentages_from.study": "flawed.yml"}
    assert compute(link | {"percentages_from.scenario": "2024"})["bills.w.proposed"] == 2_350_000
    with pytest.raises(gmc.InputError, match=error):
        compute(link)


def test_a_mistyped_scenario_of_a_study_with_no_result_gives_the_studys_error(compute, tmp_path):
    (tmp_path / "flawed.yml").write_text("extends: caiso-2023\nlines.360.amount: -9e9\n", "utf-8")
    with pytest.raises(gmc.InputError, match="no direct cost"):
        compute({"percentages_from.study": "flawed.yml", "percentages_from.scenario": "2042"})


def test_a_scenario_that_differs_from_the_proposal_says_how(compute):
    result = compute({"percentages_from.scenario": "2025-2026"})
    assert result["bills.w.proposed"] == 2_430_000
    for difference in ("of 64%, not 64.5%", "of 46%, not 42%", "$0.33, not $0.325"):
        assert difference in result.warnings[0]
    early = compute({"percentages_from.scenario": "2025-2026"} | SPLIT)
    assert "not market_services, system_operations, crr_services" in only_warning(early)


def test_a_scenario_whose_differences_are_all_stated_gives_no_warning(compute):
    stated = {"gmc.charges.market_services.weim_share": "60%", "gmc.fees.tor.rate": "0.325"}
    assert not compute(stated | {"percentages_from.scenario": "2024"}).warnings


def test_exact_takes_the_exact_studys_unrounded_shares(compute):
    study = gmc.load("caiso-2023", exact=True).compute()
    result = compute({"gmc.fees.tor.rate": "0.325"}, exact=True)
    assert list(result.categories["share"]) == pytest.approx(list(study.categories["share"]))
    assert not result.warnings


EXTRA = {"charge": "crr_services", "rate": 5, "volume": 1, "current_rate": 0}


def fee(key, name):
    return {f"gmc.fees.{key}.{field}": value for field, value in (EXTRA | {"name": name}).items()}


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"gmc.fees.scid": None}, "missing here, and so lower no rate: scid at $1,500."),
        ({"gmc.fees.tor.rate": "0.32"}, "this is $0.32, but $0.325 in the study"),
        ({"gmc.fees.scid.rate": 1000}, "this is $1,000, but $1,500 in the study"),
        (fee("parking", "Parking"), "does not have this fee"),
        (fee("crr_application", "Applications"), "counts this fee as other revenue"),
        ({"gmc.cap": 202_000_000}, "proposes a cap of $245,000,000 for 2025"),
    ],
)
def test_fees_and_the_cap_are_compared_with_the_studys(compute, change, warning):
    assert warning in only_warning(compute(change))


def test_a_fee_that_the_study_has_ended_is_named_so(compute, tmp_path):
    (tmp_path / "ended.yml").write_text("extends: caiso-2023\nprior.ended_fees.old: Old\n", "utf-8")
    result = compute({"percentages_from.study": "ended.yml"} | fee("old", "Old"))
    assert "the study has ended this fee" in only_warning(result)


def test_a_fee_with_another_id_is_known_by_its_name(compute):
    renamed = fee("bids", "CRR auction bid fee") | {"gmc.fees.bids.rate": 1}
    assert not compute({"gmc.fees.crr_bid": None} | renamed).warnings


def test_the_manuals_two_charges_count_weim_revenue_once(tmp_path):
    manual = (gmc.bundled.PARAMS.parent / "docs/tariff.md").read_text(encoding="utf-8")
    recipe = re.search(r"```yaml\n(extends.*?)```", manual, re.S)[1]
    (tmp_path / "once.yml").write_text(recipe, "utf-8")
    (tmp_path / "twice.yml").write_text(re.sub(r"(?m)^accounts.*", "", recipe), "utf-8")
    once, twice = (gmc.load(tmp_path / name).compute() for name in ("once.yml", "twice.yml"))
    assert list(once.categories["share"]) == [0.49, 0.02, 0.23, 0.26]
    assert once["weim.real_time_dispatch.rate"] == once["categories.real_time_dispatch.rate"]
    assert once["requirement.overall"] - twice["requirement.overall"] == 10_200_000
    assert not once.warnings
    assert "their revenue counts twice: account 457.1" in only_warning(twice)


def test_a_charges_own_column_is_read_from_the_customers_table(compute, tmp_path):
    own = {"gmc.charges.crr_services.basis": "own", "gmc.charges.crr_services.volume": 8_000_000}
    with pytest.raises(gmc.InputError, match="Add a column 'crr_services'"):
        compute(own)
    (tmp_path / "customers.csv").write_text("id,name,weim,crr_services\na,A,no,1000\n", "utf-8")
    assert compute(own)["bills.a.proposed"] == 500  # 2% of $200M over 8M
    too_many = compute(own | {"customers.a.volumes.crr_services": 9_000_000})
    assert "own volume, within the forecast" in only_warning(too_many)


@pytest.fixture
def small_charge(tmp_path):
    """A rate year with the costs and volumes of a study that proposes nothing."""
    charges = "{large: {name: Large, volume: 1000%s}, small: {name: Small, volume: 1000%s}}"
    (tmp_path / "study").mkdir()
    (tmp_path / "study/study.yml").write_text(
        f"format: 1\nunits: dollars\ncategories: {charges % ('', '')}\n"
        "components: {costs: {name: Costs, kind: direct_activity}}\n",
        "utf-8",
    )
    (tmp_path / "rate-year.yml").write_text(
        "format: 1\nkind: rate-year\nyear: 2030\npercentages_from: {study: study}\n"
        f"gmc:\n  charges: {charges % ((', basis: own',) * 2)}\n"
        "accounts: {560: {name: Costs, amount: 100000}}\n",
        "utf-8",
    )

    def load(small, step=None):
        row = f"all,Costs,costs,100000,{100 - small:.2f}%,{small}%"
        (tmp_path / "study/lines.csv").write_text(f"id,name,group,amount,large,small\n{row}\n")
        return gmc.load(tmp_path, {"rounding.percentages": step} if step else None)

    return load


def test_whole_percents_that_nobody_asked_for_never_move_a_charge_far(small_charge):
    result = small_charge(1.4).compute()
    assert list(result.categories["rate"]) == [98.6, 1.4]
    assert "the share of small from 1.4% to 1%" in only_warning(result)
    near = small_charge(10.4).compute()
    assert list(near.categories["rate"]) == [90, 10]
    assert not near.warnings


@pytest.mark.parametrize(("step", "rate"), [("1%", 1), ("0.1%", 1.4), ("0.5%", 1.5), ("0%", 1.43)])
def test_a_stated_step_is_followed_without_a_warning(small_charge, step, rate):
    result = small_charge(1.43, step).compute()
    assert list(result.categories["rate"]) == [100 - rate, rate]
    assert not result.warnings
    edited = small_charge(1.43, "2%").graph().evaluate({"rounding.percentages": D(step[:-1]) / 100})
    assert float(edited["categories.small.rate"]) == rate


def test_a_step_that_cannot_add_to_100_percent_is_refused(small_charge):
    with pytest.raises(gmc.InputError, match="cannot add to 100%"):
        small_charge(1.4, "3%")
