"""Amounts in dollars: from the study's units, and for activities from the timecards."""

from decimal import Decimal

from gmc.graph import matters, ratio, total, value_of
from gmc.study.schema import DOLLARS_PER_UNIT, Inputs


def dollars_per_unit(inputs: Inputs) -> Decimal:
    return value_of(inputs.units or "dollars", DOLLARS_PER_UNIT)


def cost_activities(inputs: Inputs) -> dict[str, dict[str, Decimal]]:
    """For each activity with hours, the dollars that each cost centre gives it, by hours."""
    costs: dict[str, dict[str, Decimal]] = {}
    for key, centre in inputs.cost_centres.items():
        budget, all_hours = centre.budget * dollars_per_unit(inputs), total(centre.hours.values())
        for activity, hours in centre.hours.items():
            if matters(hours):
                costs.setdefault(activity, {})[key] = ratio(budget * hours, all_hours)
    return costs
