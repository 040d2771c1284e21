"""`gmc compare`: two studies or two rate years side by side, as a table, CSV or JSON."""

import csv
import io
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc import load
from gmc.api.result import costing_of
from gmc.cli.console import say, say_json, study_and_scenario, warn
from gmc.paper import tables
from gmc.problems import InputError, Place, Problem, quoted_path
from gmc.review.comparison import (
    STUDY_CAUSES,
    YEAR_CAUSES,
    Comparison,
    Movement,
    compare,
    compare_years,
)
from gmc.study.load.loader import RATE_YEAR

_MOST_ROWS = 200
_WITHOUT_CAUSES = ("outlook", "proposal", "bills")


class _Compared(NamedTuple):
    """A comparison to print, with the `labels` of its two sides, A and B."""

    comparison: Comparison
    labels: list[str]
    is_rate_year: bool


def _table(compared: _Compared) -> None:
    comparison, labels, is_rate_year = compared
    say(f"A: {labels[0]}\nB: {labels[1]}\n")
    explained, others = comparison.movements, comparison.outlook
    if is_rate_year:
        explained = [m for m in comparison.movements if "requirement" in m.causes]
        others = [m for m in comparison.movements if m.a != m.b and m not in explained]
    with_causes = Comparison([], explained)
    for measure in filter(with_causes.of, ("total", "share", "rate")):
        say(f"{tables.movements(with_causes, measure, 'A', 'B').text()}\n")
    for caption, listed in (
        ("Changes to the proposal", comparison.proposal),
        ("Bills that differ", comparison.bills),
        ("Other figures that differ", others),
    ):
        if listed:
            say(
                tables.changed_figures(
                    listed[:_MOST_ROWS], "A", "B", caption, with_keys=True
                ).text()
            )
            say(_left_out(listed, "figures"))
    shown, units = comparison.inputs[:_MOST_ROWS], None if is_rate_year else ""
    table = tables.changed_inputs(shown, "A", "B", units=units, with_keys=True)
    say(table.text() if shown else _no_inputs(comparison))
    if note := _left_out(comparison.inputs, "inputs"):
        say(note.strip())


def _no_inputs(comparison: Comparison) -> str:
    if comparison.proposal:
        return "No input of these two scenarios differs. The proposal draws on others too."
    return "No input differs."


def _left_out(rows: Sequence[object], what: str) -> str:
    more = len(rows) - _MOST_ROWS
    return f"{more:,} more {what} differ. --csv and --json list them all.\n" if more > 0 else ""


def _json(compared: _Compared) -> None:
    comparison, (a, b) = compared.comparison, compared.labels
    inputs = [{"key": change.key, "a": change.a, "b": change.b} for change in comparison.inputs]

    def sides(m: Movement) -> dict[str, object]:
        return {"a": m.a, "b": m.b, "change": m.change}

    figures = {m.figure: sides(m) | {"due_to": dict(m.causes)} for m in comparison.movements}
    others = {k: {m.figure: sides(m) for m in getattr(comparison, k)} for k in _WITHOUT_CAUSES}
    say_json({"a": a, "b": b, "inputs": inputs, "figures": figures, **others})


def _csv_cell(value: object) -> object:
    """A value for CSV. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, Decimal):
        return f"{float(value) + 0.0:.15g}"
    return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@") else value


def _csv(compared: _Compared) -> None:
    comparison, causes = compared.comparison, YEAR_CAUSES if compared.is_rate_year else STUDY_CAUSES
    rows: list[list[object]] = [["kind", "key", "name", "a", "b", "change", *causes]]
    others = {kind: getattr(comparison, kind) for kind in _WITHOUT_CAUSES}
    for kind, listed in {"figure": comparison.movements, **others}.items():
        rows += [[kind, *m[:4], m.change, *map(m.causes.get, causes)] for m in listed]
    blanks = [None] * (1 + len(causes))
    rows += [["input", x.key, x.name, x.a, x.b, *blanks] for x in comparison.inputs]
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    text = written.getvalue()
    # Excel reads a file as UTF-8 only if it starts with this mark. Plain ASCII needs none.
    needs_mark = not text.isascii() and not sys.stdout.isatty()
    sys.stdout.write("\ufeff" * needs_mark + text)


WRITERS: dict[str, Callable[[_Compared], None]] = {"table": _table, "csv": _csv, "json": _json}


def run(arguments: Namespace) -> int:
    """Load both sides, and print how they differ."""
    labels, scenarios, kinds, figures = [], [], [], []
    for side, overrides in ((arguments.a, []), (arguments.b, arguments.set)):
        name, scenario_name = study_and_scenario(side)
        study = load(name, overrides, exact=arguments.exact)
        scenario = study.loaded.scenario(scenario_name or arguments.scenario)
        warn(study.warnings + study.compute(scenario.name).warnings)
        scenarios.append(scenario)
        kinds.append(study.loaded.kind)
        figures.append(study.figures(scenario.name).values())
        labels.append(" --set ".join([f"{study.name}:{scenario.name}", *overrides]))
    if kinds[0] != kinds[1]:
        a, b = quoted_path(arguments.a), quoted_path(arguments.b)
        year, other = (a, b) if kinds[0] == RATE_YEAR else (b, a)
        message = f"{year} is a rate year, and {other} a cost-of-service study."
        raise InputError(Problem(Place("compare"), message, "Name two of one kind."))
    if kinds[0] == RATE_YEAR:
        from gmc.api.rate_year_result import year_of

        comparison = compare_years(*map(year_of, scenarios))
    else:
        before, after = map(costing_of, scenarios)
        comparison = compare(before, after, *figures)
    WRITERS[arguments.format](_Compared(comparison, labels, kinds[0] == RATE_YEAR))
    return 0
