"""The rules of a cost-of-service study: pure functions from inputs to frozen results, in dollars.

In: one scenario's `Inputs`. Out: a `Costing`, with the result of every step. Start at `compute`, in
study_engine.py, which calls the steps in order:

    amounts     a line's amount, from the ledger or the timecards
    allocation  steps 1 to 3: each line is shared between the categories
    indirect    step 4: the indirect pool follows direct cost
    tor         the rate for transmission ownership rights
    charges     step 5: fees, rates, and the split of a category into parts

`bills`, `functions`, `edam`, `cap` and `proposal` build on those results, and change no rate. Each
rule's docstring has its formula and source, and its tie-outs stand beside it. So do its warnings,
but those of steps 1 to 5 are in result_warnings.py. study_figures.py names the results, and
study_graph.py records how they arose. A rate year shares `bills`, `rounding`, `ties` and
`figure_labels`, and takes its percentages from a `Costing`.
"""

from gmc.costing.allocation import allocate_lines
from gmc.costing.amounts import cost_activities
from gmc.costing.cap import forecast_cap
from gmc.costing.charges import estimate_fees, set_rates, split_categories
from gmc.costing.edam import project_edam
from gmc.costing.functions import costs_by_function, hours_by_function
from gmc.costing.indirect import fund_rc, spread_indirect
from gmc.costing.proposal import period_values, proposed_period
from gmc.costing.study_engine import Costing, compute
from gmc.costing.tor import derive_tor

__all__ = [
    "Costing",
    "allocate_lines",
    "compute",
    "cost_activities",
    "costs_by_function",
    "derive_tor",
    "estimate_fees",
    "forecast_cap",
    "fund_rc",
    "hours_by_function",
    "period_values",
    "project_edam",
    "proposed_period",
    "set_rates",
    "split_categories",
    "spread_indirect",
]
