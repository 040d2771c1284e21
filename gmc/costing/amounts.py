"""Activity costs from timecards: each cost centre's budget follows its hours."""

from decimal import Decimal

from gmc.costing.rounding import total
from gmc.study.schema import Inputs


def cost_activities(inputs: Inputs) -> dict[str, dict[str, Decimal]]:
    """For each activity with hours, the dollars that each cost centre gives it."""
    costs: dict[str, dict[str, Decimal]] = {}
    for key, centre in inputs.cost_centres.items():
        budget, all_hours = centre.budget * inputs.dollars_per_unit, total(centre.hours.values())
        for activity, hours in centre.hours.items():
            if hours:
                costs.setdefault(activity, {})[key] = budget * hours / all_hours
    return costs
