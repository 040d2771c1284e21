"""Schedules 4, 6 and 7, rule by rule."""

import pytest
from tariff_cases import D, computed, named

import gmc


def resource(mw=50, participating=False, purpa=False, energy=1000, **more):
    return {"mw": mw, "participating": participating, "purpa": purpa, "energy": energy, **more}


@pytest.mark.parametrize(("costs", "rate"), [(160, "0.08"), (200, "0.10"), (300, "0.10")])
def test_forecast_fee_is_cost_over_energy_up_to_the_cap(costs, rate):
    resources = named(a=resource(), b=resource())
    fee = computed(intermittent={"forecast_costs": costs}, resources=resources).forecast
    assert (fee.rate, fee.fees["a"], fee.is_capped) == (D(rate), 1000 * D(rate), costs > 200)


def test_forecast_fee_exempts_only_small_purpa_resources_that_do_not_participate():
    resources = named(
        exempt=resource("9.9", purpa=True),
        at_limit=resource(10, purpa=True),
        participating=resource(5, participating=True, purpa=True),
        no_purpa=resource(5),
    )
    fee = computed(intermittent={"forecast_costs": 200}, resources=resources).forecast
    # 200 / 4,000 MWh, the exempt resource's included.
    assert fee.fees == {"at_limit": 50, "participating": 50, "no_purpa": 50}


@pytest.mark.parametrize(("all_output", "fee"), [(None, 100), (1000, 40)])
def test_export_fee_is_costs_by_output_share_by_export_percentage(all_output, fee):
    resources = named(
        a=resource(participating=True, month_energy=100, export_share="40%"),
        b=resource(participating=True, month_energy=300),
        outsider=resource(month_energy=999),
    )
    costs = {"excess_cost": 900, "exchange_neutrality": 100}
    schedule = {"forecast_costs": 0, "export_costs": costs, "month_energy": all_output}
    # 1,000 x 100 / 400 x 40%; or over 1,000 MWh, where not all resources are listed.
    assert computed(intermittent=schedule, resources=resources).export.fees == {"a": fee}


PRINTED = {100: 1.139, 99: 1.106, 98: 1.073, 97: 1.040, 96: 1.015, 95: 1.0, 94: 0.985, 93: 0.970}
PRINTED |= {92: 0.955, 91: 0.940, 90: 0.925, 89: 0.908, 80: 0.755, 79: 0.736, 41: 0.014}


def test_availability_factor_over_the_whole_table():
    expected = dict.fromkeys(range(41), 0.0)
    expected |= {percent: round(0.908 - 0.017 * (89 - percent), 3) for percent in range(80, 90)}
    expected |= {percent: round(0.736 - 0.019 * (79 - percent), 3) for percent in range(41, 80)}
    factors = {percent: gmc.tariff.availability_factor(percent) for percent in range(101)}
    assert factors == expected | PRINTED


@pytest.mark.parametrize("percent", [97, 97.0, 97.99, D(97), "97", " 97% "])
def test_availability_factor_takes_any_kind_of_number(percent):
    assert gmc.tariff.availability_factor(percent) == pytest.approx(1.040)


@pytest.mark.parametrize("percent", [-1, 100.1, 0.97, "high", "", None, True, float("nan")])
def test_availability_factor_refuses_what_is_no_percent(percent):
    with pytest.raises(ValueError, match="availability"):
        gmc.tariff.availability_factor(percent)


@pytest.mark.parametrize(("part_percent", "payment"), [("down", 1015), ("nearest", 1040)])
def test_capacity_payment_is_multiplied_by_the_factor(part_percent, payment):
    months = named(unit={"payment": 1000, "availability": "96.5%"})
    year = computed(cpm={"part_percent": part_percent}, designations=months)
    assert year.capacity["unit"].payment == payment


def rc(schedule=None, **customers):
    funding = {"share": "9%", "overall_requirement": 1_000_000}
    return computed(rc=funding | (schedule or {}), rc_customers=named(**customers)).rc


def load(volume, **more):
    return {"kind": "load", "volume": volume, **more}


def test_rc_rate_and_the_charge_of_each_kind_of_customer():
    found = rc(
        iso={"kind": "caiso_area", "volume": 400_000},
        authority=load(300_000),
        operator=load(100_000, within="authority"),
        plants={"kind": "generation", "volume": 150_000},
        wires=load(0),
    )
    assert found.rate == (90_000, 5000, 850_000, D("0.1"))  # (90,000 - 5,000) / 850,000
    assert {key: one.charge for key, one in found.billing.charges.items()} == {
        "iso": 40_000,
        "authority": 20_000,  # Without its operator's 100,000 MWh.
        "operator": 10_000,
        "plants": 15_000,
        "wires": 5000,
    }
    assert found.billing.to_reserve == 0


def test_rc_minimum_leaves_an_excess_for_the_reserve():
    billing = rc(big=load(890_000), small=load(10_000)).billing
    assert billing.charges["small"].charge == 5000  # Not 10,000 x 0.10.
    assert billing.to_reserve == 4000


def test_rc_known_minimums_can_be_stated():
    assert rc({"known_minimums": 10_000}, big=load(800_000)).rate.rate == D("0.1")


@pytest.mark.parametrize(
    ("dates", "months"),
    [
        ({"starts": "2023-07-01"}, 6),
        ({"starts": "2023-06-30"}, 7),
        ({"starts": "2023-12-31"}, 1),
        ({"starts": "2019-07-01", "ends": "2023-02-28"}, 2),
        ({"ends": "2023-03-01"}, 3),
        ({"starts": "2023-03-15", "ends": "2023-04-14"}, 1),
        ({"starts": "2023-01-31", "ends": "2023-02-28"}, 1),
    ],
)
def test_rc_part_year_is_rounded_up_to_months(dates, months):
    billing = rc(big=load(780_000), part=load(120_000, **dates)).billing
    assert billing.charges["part"].charge == 1000 * months  # 120,000 x 0.10 / 12 a month.
    assert billing.to_reserve == -1000 * (12 - months)


def test_rc_minimum_is_prorated_too():
    found = rc(big=load(875_000), wires=load(0, starts="2023-07-01"))
    assert found.billing.charges["wires"].charge == found.rate.known_minimums == 2500


@pytest.mark.parametrize(
    ("operator", "authority", "charges"),
    [
        ({"starts": "2023-07-01"}, {}, (4_000_000, 1_000_000)),
        ({"ends": "2023-03-31"}, {}, (4_500_000, 500_000)),
        ({"starts": "2023-07-01"}, {"starts": "2023-04-01"}, (2_750_000, 1_000_000)),
        ({"starts": "2023-07-01"}, {"ends": "2023-06-30"}, (2_500_000, 1_000_000)),
    ],
)
def test_an_operator_stays_with_its_authority_while_it_is_not_billed(operator, authority, charges):
    found = rc(
        {"share": "5%", "overall_requirement": 100_000_000},
        authority=load(100_000_000, **authority),
        operator=load(40_000_000, within="authority", **operator),
    )
    assert found.rate.rate == D("0.05")
    assert tuple(one.charge for one in found.billing.charges.values()) == charges


def test_an_authority_that_keeps_part_of_a_year_is_no_known_minimum():
    found = rc(
        authority=load(900_000), operator=load(900_000, within="authority", ends="2023-06-30")
    )
    assert (found.rate.known_minimums, found.billing.to_reserve) == (0, 0)
