"""A publication's printed results against ours. docs/reconciliation.md has the rules.

`reconcile` classes every printed cell as equal, as within the publication's rounding of budget
lines, or as a discrepancy. printed_results.py reads its side, and bounded_figures.py gives ours.
Nothing that is printed enters a calculation.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gmc.costing import compute
from gmc.files.cells import parse_number
from gmc.graph import ZERO, round_to
from gmc.problems import BadValueError, InputError, KeyPath, Problem, quoted, suggestion
from gmc.review import printed_results
from gmc.review.bounded_figures import (
    Bounded,
    Figures,
    LineRounding,
    UnknownPrintedFigureError,
    evaluate,
    period_figures,
    scenario_figures,
)
from gmc.review.printed_results import UNITS, Address, Explanation, Pin, PrintedCell, PrintedNumber
from gmc.study.keys import fields_of
from gmc.study.load.loader import COST_STUDY, Loaded
from gmc.study.schema import BLANK_IS_ZERO, Inputs

EQUAL, LINE_ROUNDING, DISCREPANCY = "equal", "line_rounding", "discrepancy"
FOLDER = "printed"
# The scenario of a printed figure that spans all of them.
WHOLE_PERIOD = ""
_NO_FIGURE = "none"
# The only text that enters a result: references and choices. All other text is wording.
_STEERING_TEXT = frozenset(
    {"units", "kind", "component", "group", "shares_from", "category", "fee", "function"}
    | {"remainder", "base_growth", "accounts"}
)
_ABOUT_THE_PAPER = ("outline", "proposal")
_DIGITS = 16


@dataclass(frozen=True)
class ReconciledCell:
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
    """Every printed result against ours.

    `fingerprint` is of the inputs in force, and `inputs_match` says whether it is the published
    one. `stale` has a warning for each explanation that fits no more.
    """

    publication: str
    comparisons: list[ReconciledCell]
    inputs_match: bool
    fingerprint: str
    stale: list[Problem]

    @property
    def counts(self) -> dict[str, int]:
        statuses = [comparison.status for comparison in self.comparisons]
        return {status: statuses.count(status) for status in (EQUAL, LINE_ROUNDING, DISCREPANCY)}

    @property
    def discrepancies(self) -> list[ReconciledCell]:
        return [each for each in self.comparisons if each.status == DISCREPANCY]

    @property
    def unexplained(self) -> list[ReconciledCell]:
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


def reconcile(loaded: Loaded[Any]) -> Reconciliation | None:
    """Set each printed result against ours. None if the base study has no printed/ folder.

    Raises InputError if the files of that folder are bad.
    """
    folder = loaded.folder / FOLDER
    if loaded.kind != COST_STUDY or not folder.is_dir():
        return None
    publication, cells, pins = printed_results.read_folder(folder)
    digest = fingerprint({name: scenario.inputs for name, scenario in loaded.scenarios.items()})
    inputs_match = digest == publication.fingerprint
    figures = _figures(loaded, publication.rounding)

    comparisons: dict[Address, ReconciledCell] = {}
    problems = []
    for address, cell in cells.items():
        computed = None
        try:
            computed = _figure_of(cell, figures, publication.rounding)
        except BadValueError as error:
            # Other inputs may well lack a figure. With the same inputs, its name is wrong.
            if inputs_match:
                problems.append(_naming_problem(cell, error, figures))
        comparisons[address] = _compare(address, cell, computed, publication.rounding)
    if problems:
        raise InputError(*problems)

    stale = []
    for address, pin in pins.items():
        comparison = comparisons.get(address)
        if comparison and _is_pinned(pin, comparison):
            if inputs_match or not pin.explanation.in_publication:
                comparisons[address] = replace(comparison, explanation=pin.explanation)
        elif inputs_match:
            stale.append(_why_stale(pin, address, comparison))
    return Reconciliation(publication.title, [*comparisons.values()], inputs_match, digest, stale)


def _is_pinned(pin: Pin, cell: ReconciledCell) -> bool:
    """Whether a cell is still the discrepancy that an explanation was written for."""
    if cell.status != DISCREPANCY or cell.computed is None:
        return False
    now = parse_number(cell.printed_text), parse_number(cell.computed_text)
    return now == (pin.printed, pin.computed)


def _why_stale(pin: Pin, address: Address, cell: ReconciledCell | None) -> Problem:
    subject = f"the explanation {quoted(pin.explanation.id)} is about {address}"
    if cell is None:
        message = f"{subject}, which is not among the printed results."
        return Problem(pin.place, message, "Correct the labels, or remove this cell.")
    if cell.status != DISCREPANCY:
        return Problem(pin.place, f"{subject}, which is no discrepancy.", "Remove this cell.")
    now = f"printed {cell.printed_text}, computed {cell.computed_text}"
    fix = "Check that the explanation is still true, then write these values."
    return Problem(pin.place, f"{subject}, which has other values: {now}.", fix)


def _figures(loaded: Loaded[Any], rounding: LineRounding) -> dict[str, Figures]:
    """Our figures, by scenario."""
    costings = {}
    for name, scenario in loaded.scenarios.items():
        with scenario.locating_flaws():
            costings[name] = compute(scenario.inputs)
    figures = {name: scenario_figures(costing, rounding) for name, costing in costings.items()}
    return figures | {WHOLE_PERIOD: period_figures(costings)}


def _figure_of(
    cell: PrintedCell, figures: Mapping[str, Figures], rounding: LineRounding
) -> Bounded:
    if cell.scenario not in figures:
        fix = suggestion(cell.scenario, filter(None, figures))
        raise BadValueError(f"there is no scenario {quoted(cell.scenario)}.", fix)
    return evaluate(cell.figure, figures[cell.scenario], rounding)


def _naming_problem(
    cell: PrintedCell, error: BadValueError, figures: Mapping[str, Figures]
) -> Problem:
    column, fix = "figure" if cell.scenario in figures else "scenario", error.fix
    if isinstance(error, UnknownPrintedFigureError):
        is_placed = cell.scenario != WHOLE_PERIOD or error.name.startswith("period.")
        fix = error.fix_among(figures[cell.scenario]) if is_placed else "Fill in its scenario."
    return Problem(cell.place._replace(column=column), error.message, fix)


def _compare(
    address: Address, cell: PrintedCell, computed: Bounded | None, rounding: LineRounding
) -> ReconciledCell:
    number = cell.number
    status, tolerance, text = DISCREPANCY, ZERO, _NO_FIGURE
    if computed:
        tolerance = _tolerance(number, computed.slack, rounding)
        if round_to(computed.value, number.step) == number.value:
            status = EQUAL
        elif abs(computed.value - number.value) <= tolerance:
            status = LINE_ROUNDING
        text = number.written_alike(computed.value, more_decimals=int(status != EQUAL))
    return ReconciledCell(
        *address,
        scenario=cell.scenario,
        figure=cell.figure,
        unit=number.unit,
        printed=number.value,
        computed=computed.value if computed else None,
        printed_text=number.text,
        computed_text=text,
        tolerance=tolerance,
        status=status,
    )


def _tolerance(number: PrintedNumber, slack: Decimal, rounding: LineRounding) -> Decimal:
    """The largest difference to excuse: what rounded lines can move, and the figure's rounding."""
    tolerance = slack + number.step / 2 if slack else ZERO
    return min(tolerance, rounding.limit) if UNITS[number.unit].is_money else tolerance


def stored_fingerprint(study_file: Path) -> str:
    """The fingerprint that a study's printed/ folder gives for the published inputs, if any."""
    path = study_file.parent / FOLDER / printed_results.PUBLICATION_FILE
    return printed_results.read_publication(path, []).fingerprint if path.is_file() else ""


def fingerprint(scenarios: Mapping[str, Inputs]) -> str:
    """A short digest of what a study calculates from, to tell whether its inputs have changed.

    It is the same for any order of keys, spelling of numbers or wording, and for new unset fields.
    """
    facts = sorted(fact for name, inputs in scenarios.items() for fact in _facts(inputs, (name,)))
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:_DIGITS]


def _facts(node: object, path: KeyPath) -> Iterator[str]:
    """A line of text for each value under `node` that enters a result."""
    if isinstance(node, Decimal | int):
        if node or BLANK_IS_ZERO.isdisjoint(path[-3:-1]):
            top, bottom = node.as_integer_ratio()
            yield f"{' > '.join(path)} = {top}/{bottom}"
    elif isinstance(node, str):
        if path[-1] in _STEERING_TEXT:
            yield f"{' > '.join(path)} = {node}"
    elif isinstance(node, tuple):
        yield f"{' > '.join(path)} = {', '.join(sorted(map(str, node)))}"
    elif isinstance(node, dict):
        for key, child in node.items():
            yield from _facts(child, (*path, str(key)))
    elif isinstance(node, BaseModel):
        for key, field in fields_of(type(node)).items():
            if key not in _ABOUT_THE_PAPER and (child := getattr(node, key)) != field.info.default:
                yield from _facts(child, (*path, key))
