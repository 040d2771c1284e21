"""What a reconciliation finds."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gmc.problems import Problem
from gmc.review.reconcile.notation import UNITS

EQUAL = "equal"
LINE_ROUNDING = "line_rounding"
DISCREPANCY = "discrepancy"


@dataclass(frozen=True)
class Explanation:
    """`in_publication` means that the publication's own numbers disagree with each other."""

    id: str
    text: str
    in_publication: bool


@dataclass(frozen=True)
class Comparison:
    """One printed cell against our figure.

    The numbers are in dollars, fractions or MWh, with the sign that the publication uses. The
    texts are in `unit`. `tolerance` is the largest difference that line rounding accounts for.
    `scenario` is empty for a figure of the whole period.
    """

    table: str
    row: str
    column: str
    scenario: str
    figure: str
    unit: str
    printed: Decimal
    computed: Decimal | None
    printed_text: str
    computed_text: str
    tolerance: Decimal
    status: str
    explanation: Explanation | None = None

    def to_dict(self) -> dict[str, Any]:
        scale, explanation = UNITS[self.unit].scale, self.explanation
        return {
            "table": self.table,
            "row": self.row,
            "column": self.column,
            "scenario": self.scenario or None,
            "figure": self.figure,
            "printed": _plain(self.printed / scale),
            "computed": None if self.computed is None else _plain(self.computed / scale),
            "unit": self.unit,
            "explanation": explanation.text if explanation else None,
            "in_publication": explanation.in_publication if explanation else None,
        }


@dataclass(frozen=True)
class Reconciliation:
    """`fingerprint` is of the inputs in force. `stale` has the explanations that fit no more."""

    publication: str
    comparisons: list[Comparison]
    inputs_match: bool
    fingerprint: str
    stale: list[Problem]

    @property
    def counts(self) -> dict[str, int]:
        statuses = [comparison.status for comparison in self.comparisons]
        return {status: statuses.count(status) for status in (EQUAL, LINE_ROUNDING, DISCREPANCY)}

    @property
    def discrepancies(self) -> list[Comparison]:
        return [each for each in self.comparisons if each.status == DISCREPANCY]

    @property
    def unexplained(self) -> list[Comparison]:
        return [each for each in self.discrepancies if not each.explanation]

    def to_dict(self) -> dict[str, Any]:
        return {
            "publication": self.publication,
            "inputs_match": self.inputs_match,
            "fingerprint": self.fingerprint,
            "counts": self.counts,
            "unexplained": len(self.unexplained),
            "discrepancies": [comparison.to_dict() for comparison in self.discrepancies],
            "stale_explanations": [problem.message for problem in self.stale],
        }


def _plain(number: Decimal) -> int | float:
    return int(number) if number == number.to_integral_value() else float(number)
