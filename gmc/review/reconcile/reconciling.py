"""Setting each printed result against ours, and classing the difference."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gmc.costing import compute
from gmc.costing.rounding import ZERO, round_to
from gmc.problems import BadValueError, InputError, KeyPath, Problem, quoted, suggestion
from gmc.review.reconcile.differences import (
    DISCREPANCY,
    EQUAL,
    EXPLANATIONS_FILE,
    LINE_ROUNDING,
    Pin,
    ReconciledCell,
    Reconciliation,
    read_pins,
)
from gmc.review.reconcile.our_figures import (
    Figures,
    UnknownPrintedFigureError,
    evaluate,
    period_figures,
    scenario_figures,
)
from gmc.review.reconcile.printed_results import (
    PUBLICATION_FILE,
    RESULTS_FILE,
    UNITS,
    Address,
    Bounded,
    LineRounding,
    PrintedCell,
    PrintedNumber,
    Publication,
    read_publication,
    read_results,
)
from gmc.study.load.loader import COST_STUDY, Loaded
from gmc.study.schema import BLANK_IS_ZERO, Inputs

FOLDER = "printed"
WHOLE_PERIOD = ""
_NO_FIGURE = "none"
# The only text that enters a result: references and choices. All other text is wording.
_STEERING_TEXT = frozenset(
    {"units", "kind", "component", "group", "shares_from", "category", "fee", "function"}
    | {"remainder", "base_growth", "accounts"}
)
_ABOUT_THE_PAPER = ("outline", "proposal")
_DIGITS = 16


def reconcile(loaded: Loaded[Any]) -> Reconciliation | None:
    """None if the base study has no printed results. Raises InputError if their files are bad."""
    folder = loaded.chain[0].path.parent / FOLDER
    if loaded.kind != COST_STUDY or not folder.is_dir():
        return None
    publication, cells, pins = _read(folder)
    digest = fingerprint({name: scenario.inputs for name, scenario in loaded.scenarios.items()})
    inputs_match = digest == publication.fingerprint
    figures = _figures(loaded, publication.rounding)

    comparisons: dict[Address, ReconciledCell] = {}
    problems = []
    for cell in cells:
        computed = None
        try:
            computed = _figure_of(cell, figures, publication.rounding)
        except BadValueError as error:
            # Other inputs may well lack a figure. With the same inputs, its name is wrong.
            if inputs_match:
                problems.append(_naming_problem(cell, error, figures))
        comparisons[cell.address] = _compare(cell, computed, publication.rounding)
    if problems:
        raise InputError(*problems)

    stale = []
    for address, pin in pins.items():
        comparison = comparisons.get(address)
        if comparison and pin.holds_for(comparison):
            if inputs_match or not pin.explanation.in_publication:
                comparisons[address] = replace(comparison, explanation=pin.explanation)
        elif inputs_match:
            stale.append(pin.why_stale(address, comparison))
    return Reconciliation(publication.title, [*comparisons.values()], inputs_match, digest, stale)


def _read(folder: Path) -> tuple[Publication, list[PrintedCell], dict[Address, Pin]]:
    problems: list[Problem] = []
    try:
        publication = read_publication(folder / PUBLICATION_FILE, problems)
        cells = read_results(folder / RESULTS_FILE, problems)
        pins = read_pins(folder / EXPLANATIONS_FILE, problems)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems:
        raise InputError(*problems)
    return publication, cells, pins


def _figures(loaded: Loaded[Any], rounding: LineRounding) -> dict[str, Figures]:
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


def _compare(cell: PrintedCell, computed: Bounded | None, rounding: LineRounding) -> ReconciledCell:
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
        *cell.address,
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
    """What the rounded lines can move, and then the rounding of the figure itself."""
    tolerance = slack + number.step / 2 if slack else ZERO
    return min(tolerance, rounding.limit) if UNITS[number.unit].is_money else tolerance


def stored_fingerprint(study_file: Path) -> str:
    """The fingerprint that a study's printed/ folder gives for the published inputs, if any."""
    path = study_file.parent / FOLDER / PUBLICATION_FILE
    return read_publication(path, []).fingerprint if path.is_file() else ""


def fingerprint(scenarios: Mapping[str, Inputs]) -> str:
    """A short digest of what a study calculates from, to tell whether its inputs have changed.

    It is the same for any order of keys, spelling of numbers or wording, and for new unset fields.
    """
    facts = sorted(fact for name, inputs in scenarios.items() for fact in _facts(inputs, (name,)))
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:_DIGITS]


def _facts(node: object, path: KeyPath) -> Iterator[str]:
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
        for key, field in type(node).model_fields.items():
            if key not in _ABOUT_THE_PAPER and (child := getattr(node, key)) != field.default:
                yield from _facts(child, (*path, key))
