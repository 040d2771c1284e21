"""What the notebooks say about a result: which line is largest, what moved, and what is close.

These take results, and pick numbers out of them, each with its unit and the name of its trace. The
sentences that use them are in the notebooks. Start with `result_findings`. The reviews of
`gmc.review` that the notebooks run are named here too.
"""

# ruff: noqa: F401
from gmc.costing.functions import scaled, unassigned
from gmc.paper.analysis.result_findings import (
    direct_share,
    fastest_cost,
    first_members,
    function_totals,
    held_back,
    largest_line,
    line_ties,
    lines_of_step,
    prior_fees,
    ranked_bills,
    rate_changes,
    regroupings,
    separated,
)
from gmc.paper.analysis.review_findings import (
    cause_ties,
    causes,
    changes_from_base,
    closest,
    leading_lines,
    main_results,
    reconcile,
    rerun,
    rounding_effects,
    rounding_tie,
    swing_ties,
)
from gmc.paper.showing import labeled
from gmc.paper.tables.outlook_tables import has_inferred
from gmc.paper.tables.proposal_tables import adopts, percentages, proposal, uses_percentages
from gmc.review.comparison import compare
from gmc.review.movement import bill_causes, rate_movements, renumbered, turnover
from gmc.review.rounding_effects import gaps, margins, rounding_cost, rounds_anything
from gmc.review.sensitivity import STEP, rank_inputs
