"""A publication's printed results against ours. docs/reconciliation.md has the rules.

In: a loaded study with a printed/ folder. Out: a `Reconciliation`, which classes every printed cell
as equal, as within the publication's rounding of lines, or as a discrepancy. Nothing that is
printed enters a calculation. Start at `reconcile`, in reconciling.py.
"""

from gmc.review.reconcile.differences import (
    DISCREPANCY,
    EQUAL,
    LINE_ROUNDING,
    Explanation,
    ReconciledCell,
    Reconciliation,
)
from gmc.review.reconcile.reconciling import fingerprint, reconcile, stored_fingerprint

__all__ = [
    "DISCREPANCY",
    "EQUAL",
    "LINE_ROUNDING",
    "Explanation",
    "ReconciledCell",
    "Reconciliation",
    "fingerprint",
    "reconcile",
    "stored_fingerprint",
]
