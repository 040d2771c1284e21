"""What wind, solar and other intermittent resources pay: Schedule 4's two fees."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import CENT, cents
from gmc.costing.ties import Tie
from gmc.graph import ONE, ZERO, choose, least, matters, require, round_to, total, worded
from gmc.problems import Flaw
from gmc.study.rate_year.year_schema import Intermittent, RateYear
from gmc.tariff.cents_and_days import apportion, or_default

# The key of the output that is not exported. No id can be blank, so it is no resource's.
_NOT_EXPORTED = ""


class ForecastFee(NamedTuple):
    """The forecast fee's rate, and each resource's bill.

    `fees` has only the resources that are not exempt. `pays` is 1 for those, and else 0.
    """

    costs: Decimal
    energy: Decimal
    cost_rate: Decimal
    rate: Decimal
    is_capped: bool
    fees: Mapping[str, Decimal]
    exempt_energy: Decimal
    pays: Mapping[str, Decimal]

    @property
    def billed(self) -> Decimal:
        return total(self.fees.values())


class ExportFee(NamedTuple):
    """One month's export fees. `not_exported` is the part of the costs that none recovers."""

    costs: Decimal
    energy: Decimal
    fees: Mapping[str, Decimal]
    not_exported: Decimal

    @property
    def billed(self) -> Decimal:
        return total(self.fees.values())


def forecast_fee(inputs: RateYear, schedule: Intermittent) -> ForecastFee:
    """The fee for forecasting the resources' output, and each one's bill (Schedule 4).

        fee per MWh = forecasting costs ÷ the output of all eligible resources, up to the cap

    A resource is exempt only if it is small, is not a participating resource, and first sold its
    power under the Public Utility Regulatory Policies Act (PURPA).
    """
    energy = or_default(
        schedule.projected_energy, total(r.energy for r in inputs.resources.values())
    )
    message = "the resources produce nothing, so the forecast fee has no rate."
    require(energy > 0, Flaw(("resources",), message, "Give their energy for the year."))
    cost_rate = round_to(schedule.forecast_costs / energy, inputs.rate_step)
    rate, fees, paying = least(cost_rate, schedule.fee_cap), {}, {}
    for key, resource in inputs.resources.items():
        pays = resource.participating or not resource.purpa or resource.mw >= schedule.small_mw
        paying[key] = ONE * pays
        if matters(pays):
            fees[key] = choose(pays, cents(rate * resource.energy), ZERO)
    exempt = total(choose(paying[k], ZERO, one.energy) for k, one in inputs.resources.items())
    costs, is_capped = schedule.forecast_costs, rate < cost_rate
    return ForecastFee(costs, energy, cost_rate, rate, is_capped, fees, exempt, paying)


def export_fee(inputs: RateYear, schedule: Intermittent) -> ExportFee | None:
    """What each exporting resource pays back of one month's avoided costs (Schedule 4).

    fee = avoided costs × its share of all participating resources' output × the share exported
    """
    if (avoided := schedule.export_costs) is None:
        return None
    costs = cents(avoided.excess_cost + avoided.exchange_neutrality)
    output = {
        key: or_default(r.month_energy) for key, r in inputs.resources.items() if r.participating
    }
    energy = or_default(schedule.month_energy, total(output.values()))
    message = "no participating resource has output in the month, to share these costs by."
    fix = "Give their month_energy, or remove export_costs."
    require(energy > 0, Flaw(("intermittent", "export_costs"), message, fix))
    shares = {key: inputs.resources[key].export_share for key in output}
    exported = {key: output[key] * share for key, share in shares.items() if matters(share)}
    fees = apportion(costs, exported | {_NOT_EXPORTED: energy - total(exported.values())})
    text = "{} × {} / {} × {}, in whole cents by largest remainder"
    for key in exported:
        worded(fees[key], text, costs, output[key], energy, shares[key])
    return ExportFee(costs, energy, {key: fees[key] for key in exported}, fees[_NOT_EXPORTED])


def intermittent_ties(
    inputs: RateYear, forecast: ForecastFee, export: ExportFee | None
) -> Iterator[Tie]:
    """Tie out both fees against the energy and the costs that they rest on."""
    paying = total(one.energy for one in inputs.resources.values()) - forecast.exempt_energy
    what = "Forecast fees, against the rate on all energy that is not exempt"
    yield Tie(what, forecast.billed, forecast.rate * paying, CENT * len(inputs.resources))
    if export:
        shared = export.billed + export.not_exported
        yield Tie("Export fees and the rest, against the costs", shared, export.costs)
