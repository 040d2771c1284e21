"""The paper's tables, under the names that notebooks use: `tables.aggregated(...)`.

Each takes results and gives a `Table`, or None if there is nothing to show. They lay results out,
and work none of them out. Start with `rate_tables`; `table_layout` has what they all share.
"""

# ruff: noqa: F401
import importlib

from gmc.paper.tables.account_tables import (
    bill_causes,
    bill_changes,
    bills,
    ledger,
    revenue_proof,
)
from gmc.paper.tables.budget_tables import (
    allocated,
    categories,
    drivers,
    requirement,
    shares,
    splits,
    step,
)
from gmc.paper.tables.budget_tables import split as lines_by_part
from gmc.paper.tables.function_tables import booked_hours, cost_centres, reported_hours
from gmc.paper.tables.function_tables import costs as function_costs
from gmc.paper.tables.function_tables import overview as by_function
from gmc.paper.tables.movement_tables import lines as moving_lines
from gmc.paper.tables.movement_tables import rates as rate_causes
from gmc.paper.tables.movement_tables import turnover
from gmc.paper.tables.opening_page import key_figures
from gmc.paper.tables.outlook_tables import by_year as proposal_by_year
from gmc.paper.tables.outlook_tables import cap, entities, projection
from gmc.paper.tables.prior_tables import categories as prior_shares
from gmc.paper.tables.prior_tables import direct_and_indirect as prior_direct
from gmc.paper.tables.prior_tables import part_shares as prior_part_shares
from gmc.paper.tables.prior_tables import summary
from gmc.paper.tables.prior_tables import tor as prior_tor
from gmc.paper.tables.rate_tables import aggregated, rates
from gmc.paper.tables.rate_tables import fees as fee_revenue
from gmc.paper.tables.rate_tables import headline as charges
from gmc.paper.tables.review_tables import figures as changed_figures
from gmc.paper.tables.review_tables import (
    gaps,
    in_force,
    margins,
    movements,
    printed_figures,
    published_and_ours,
    reconciliation_counts,
    rounded_and_exact,
    rounding_rules,
    swings,
    who_pays,
)
from gmc.paper.tables.review_tables import inputs as changed_inputs
from gmc.paper.tables.service_tables import (
    fee_schedule,
    parts,
    rc_funding,
    tor_cost,
    tor_rate,
    weim_rates,
)
from gmc.paper.tables.table_layout import link_to as link_to

_RELEASED = (
    *("budget", "changes", "functions", "layout", "movement", "outlook", "prior", "proposal"),
    *("results", "review", "services"),
)


def __getattr__(name: str) -> object:
    """Copies of released notebooks find the tables by subject: `tables.results.aggregated`."""
    if name in _RELEASED:
        return importlib.import_module("gmc.released.study_notebooks").TABLES[name]
    raise AttributeError(f"module 'gmc.paper.tables' has no attribute {name!r}")
