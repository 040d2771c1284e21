"""Every table and chart of a rate year's paper, under the names that its notebooks use."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from gmc.formats import money
from gmc.graph import total
from gmc.paper.chart import Chart
from gmc.paper.charts.bars import requirement_waterfall
from gmc.paper.charts.drawing import NEUTRAL, RULE, color_of
from gmc.paper.charts.flow import Stream, flow_chart
from gmc.paper.rate_year.access_tables import (
    capabilities,
    disbursements,
    months,
    owner_rates,
    plant_ratios,
    point_rates,
    refunds,
    regional_rates,
    requirements,
    split_costs,
    statements,
    true_ups,
    wheeling_bills,
    wheeling_revenues,
)
from gmc.paper.rate_year.charge_tables import (
    COMPONENTS,
    bill_totals,
    by_clause,
    determinants,
    exemptions,
    fees,
    financing,
    formula,
    itemized,
    left_out,
    new_rates,
    posted,
    reserve,
    reviews,
    trial_balance,
    weim,
)
from gmc.paper.rate_year.resource_tables import (
    availability_factors,
    capacity_payments,
    export_fees,
    forecast_fees,
    rc_charges,
    rc_rate,
)
from gmc.paper.rate_year.year_summary import checks, headlines, opening_figures, side_by_side
from gmc.paper.table import Table
from gmc.paper.tables.comparison_tables import changed_inputs, in_force
from gmc.review.comparison import input_changes
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.grid_requirement import Requirement
from gmc.tariff.year_engine import GridResult

# In the order of the paper's sections.
__all__ = [  # noqa: RUF022
    "opening_figures", "flow", "headlines", "in_force", "checks",
    "by_clause", "left_out", "financing", "reserve", "formula", "build_up", "trial_balance",
    "determinants", "exemptions", "fees", "posted", "weim",
    "reviews", "new_rates",
    "bill_totals", "itemized",
    "requirements", "true_ups", "plant_ratios", "split_costs",
    "regional_rates", "owner_rates", "months", "disbursements", "refunds", "statements",
    "capabilities", "point_rates", "wheeling_bills", "wheeling_revenues",
    "forecast_fees", "export_fees",
    "availability_factors", "capacity_payments",
    "rc_rate", "rc_charges",
    "differing_inputs", "side_by_side",
]  # fmt: skip


def build_up(inputs: RateYear, requirement: Requirement) -> Chart:
    """A waterfall from the components to the revenue requirement."""
    steps = [(name, getattr(requirement, key)) for key, name in COMPONENTS.items()]
    steps.append(("Reliability coordinator funding", -requirement.rc_funding))
    note = f". {inputs.data_note}".rstrip()
    return requirement_waterfall([step for step in steps if step[1]], note)


def flow(inputs: RateYear, grid: GridResult) -> Chart:
    """The year's costs on the left, and on the right all that pays for them."""
    needed, charges = grid.requirement, inputs.gmc.charges if inputs.gmc else {}
    parts = {name: getattr(needed, key) for key, name in COMPONENTS.items()}
    costs = [(name, dollars, NEUTRAL) for name, dollars in parts.items() if dollars > 0]
    rates = enumerate(grid.rates.items())
    payers = [
        *((charges[key].name, rate.net, color_of(at)) for at, (key, rate) in rates),
        ("Fees", total(rate.fees for rate in grid.rates.values()), NEUTRAL),
        ("Reliability customers", needed.rc_funding, NEUTRAL),
        ("Other income, net", -needed.other_costs_and_revenues, RULE),
        ("Surplus given back", -needed.reserve_adjustment, RULE),
    ]
    middle, links = (1, ""), []
    labels = {middle: (money(total(dollars for _, dollars, _ in costs)), "")}
    for stage, side in ((0, costs), (2, payers)):
        for at, (name, dollars, color) in enumerate(side):
            labels[node := (stage, str(at))] = name, money(dollars)
            links.append(Stream(min(node, middle), max(node, middle), dollars, color))
    cost, payer = (max(side, key=itemgetter(1)) for side in (costs, payers))
    alt = (
        f"Flow chart. The largest cost is {cost[0]} ({money(cost[1])}). "
        f"The most is paid by {payer[0]} ({money(payer[1])})."
    )
    caption = f"The year’s costs, and what pays for them. {inputs.data_note}".strip()
    return flow_chart(links, labels, ("Costs", "In all", "Paid for by"), caption, alt)


def differing_inputs(first: RateYear, other: RateYear, names: Sequence[str]) -> Table | None:
    """The inputs that differ between two scenarios, which have these `names`."""
    if not (found := list(input_changes(first, other))):
        return None
    shown = changed_inputs(found, names[0], names[1], units=None)
    return replace(shown, note=other.data_note, qualifier=f", scenario {names[1]}")
