"""Schedule 4: the forecast fee and the export fee of intermittent resources."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO, round_to, total
from gmc.problems import Flaw, FlawError
from gmc.study.rate_year.schema import Intermittent, RateYear
from gmc.tariff.money import apportion, cents

# No id can be blank, so this is no resource's.
_NOT_EXPORTED = ""


class ForecastFee(NamedTuple):
    """`fees` has only the resources that are not exempt."""

    costs: Decimal
    energy: Decimal
    cost_rate: Decimal
    rate: Decimal
    is_capped: bool
    fees: Mapping[str, Decimal]

    @property
    def billed(self) -> Decimal:
        return total(self.fees.values())


class ExportFee(NamedTuple):
    """`not_exported` is the part of the costs that no export fee recovers."""

    costs: Decimal
    energy: Decimal
    fees: Mapping[str, Decimal]
    not_exported: Decimal

    @property
    def billed(self) -> Decimal:
        return total(self.fees.values())


def forecast_fee(inputs: RateYear, schedule: Intermittent) -> ForecastFee:
    """Schedule 4: costs over the output of all eligible resources, up to the cap.

    A resource is exempt only if it is small, does not participate, and first sold under PURPA.
    """
    energy = schedule.projected_energy or total(r.energy for r in inputs.resources.values())
    if not energy:
        message = "the resources produce nothing, so the forecast fee has no rate."
        raise FlawError(Flaw(("resources",), message, "Give their energy for the year."))
    cost_rate = round_to(schedule.forecast_costs / energy, inputs.rate_step)
    rate = min(cost_rate, schedule.fee_cap)
    fees = {
        key: cents(rate * resource.energy)
        for key, resource in inputs.resources.items()
        if resource.mw >= schedule.small_mw or resource.participating or not resource.purpa
    }
    return ForecastFee(schedule.forecast_costs, energy, cost_rate, rate, rate < cost_rate, fees)


def export_fee(inputs: RateYear, schedule: Intermittent) -> ExportFee | None:
    """Schedule 4: avoided costs x share of participating output x export percentage."""
    if (avoided := schedule.export_costs) is None:
        return None
    costs = cents(avoided.excess_cost + avoided.exchange_neutrality)
    output = {key: r.month_energy or ZERO for key, r in inputs.resources.items() if r.participating}
    energy = schedule.month_energy or total(output.values())
    if not energy:
        message = "no participating resource has output in the month, to share these costs by."
        fix = "Give their month_energy, or remove export_costs."
        raise FlawError(Flaw(("intermittent", "export_costs"), message, fix))
    shares = {key: inputs.resources[key].export_share for key in output}
    exported = {key: output[key] * share for key, share in shares.items() if share}
    fees = apportion(costs, exported | {_NOT_EXPORTED: energy - total(exported.values())})
    return ExportFee(costs, energy, {key: fees[key] for key in exported}, fees[_NOT_EXPORTED])
