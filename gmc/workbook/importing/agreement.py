"""Whether a what-if gives the results that the workpapers show."""

from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from gmc.api.study import Study
from gmc.graph import Figure
from gmc.graph.graph import Rerun
from gmc.problems import FlawError
from gmc.workbook.build import names_of
from gmc.workbook.importing.base import Base
from gmc.workbook.importing.findings import Findings
from gmc.workbook.importing.saved import Saved

_HALF_A_CENT, _EIGHT_DECIMALS = Decimal("0.005"), Decimal("5e-9")


class Agreement(NamedTuple):
    """`differing` has the workbook's value of each such figure, or None if it shows an error.

    Where the file stores no results, they are worked out from its inputs if its formulas are whole.
    """

    compared: int
    differing: list[tuple[Figure, Decimal | None]]
    is_stored: bool


def agreement(saved: Saved, base: Base, findings: Findings, what_if: Study) -> Agreement:
    graph, figures = base.book.graph, what_if.figures(base.origin.scenario)
    theirs: dict[str, Decimal | None] = {
        key: Decimal(value) if isinstance(value := saved.names[name], float) else None
        for key, name in names_of(base.book).items()
        if key in graph.figures and name in saved.names
    }
    # This formula has a value whatever else fails, so it tells whether any were stored.
    is_stored = saved.names.get("checks_failing") is not None
    if not is_stored:
        theirs = {}
        if findings.has_only_inputs and base.has_same_formulas and not base.drift:
            with suppress(FlawError):
                rerun = Rerun(graph, [*findings.numbers], [graph[key] for key in graph.figures])
                theirs = dict(zip(graph.figures, rerun(findings.numbers.values()), strict=True))
    pairs = [(figures[key], value) for key, value in theirs.items() if key in figures]
    return Agreement(len(pairs), [pair for pair in pairs if _differs(*pair)], is_stored)


def _differs(figure: Figure, theirs: Decimal | None) -> bool:
    tolerance = _HALF_A_CENT if figure.unit in ("dollars", "volume") else _EIGHT_DECIMALS
    return theirs is None or abs(figure.value - theirs) > tolerance
