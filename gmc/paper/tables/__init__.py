"""The paper's tables, under the names that notebooks use: `tables.aggregated(...)`.

Each takes results and gives a `Table`, or None if there is nothing to show. They lay results out,
and work none of them out. Start with `rate_tables`. Every table is put together with
`gmc.paper.table.Rows`, and `table_layout` has what else they share.
"""

# ruff: noqa: F401
# mypy: implicit-reexport
import importlib

from gmc.paper.tables.account_tables import bill_causes, bill_changes, bills, ledger, revenue_proof
from gmc.paper.tables.budget_tables import (
    allocated,
    booked_hours,
    by_function,
    categories,
    cost_centres,
    drivers,
    function_costs,
    lines_by_part,
    reported_hours,
    requirement,
    shares,
    splits,
    step,
)
from gmc.paper.tables.comparison_tables import changed_figures, changed_inputs, in_force, movements
from gmc.paper.tables.movement_tables import moving_lines, rate_causes, turnover
from gmc.paper.tables.outlook_tables import cap, entities, projection
from gmc.paper.tables.prior_tables import (
    prior_direct,
    prior_part_shares,
    prior_shares,
    prior_tor,
    summary,
)
from gmc.paper.tables.proposal_tables import key_figures, proposal_by_year
from gmc.paper.tables.rate_tables import aggregated, charges, fee_revenue, rates
from gmc.paper.tables.review_tables import (
    gaps,
    margins,
    printed_figures,
    published_and_ours,
    reconciliation_counts,
    rounded_and_exact,
    rounding_rules,
    swings,
    who_pays,
)
from gmc.paper.tables.service_tables import (
    fee_schedule,
    parts,
    rc_funding,
    tor_cost,
    tor_rate,
    weim_rates,
)
from gmc.paper.tables.table_layout import link_to

_RELEASED = (
    *("budget", "changes", "functions", "layout", "movement", "outlook", "prior", "proposal"),
    *("results", "review", "services"),
)


def __getattr__(name: str) -> object:
    """Find the tables by subject, as released notebooks do: `tables.results.aggregated`."""
    if name in _RELEASED:
        return importlib.import_module("gmc.released.study_notebooks").TABLES[name]
    raise AttributeError(f"module 'gmc.paper.tables' has no attribute {name!r}")
