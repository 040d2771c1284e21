"""`gmc compare` as a table, CSV or JSON."""

import csv
import sys
from argparse import Namespace
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from gmc import load
from gmc.api.cost_result import costing_of
from gmc.cli.loading import require_cost_study, warn
from gmc.cli.terminal import say, say_json
from gmc.paper.tables import changes
from gmc.review.compare import CAUSES, Comparison

_MOST_INPUTS = 200
_CAUSE_COLUMNS = (*CAUSES, "rounding")


def study_and_scenario(side: str) -> tuple[str, str | None]:
    """Split STUDY:SCENARIO, but not a path that has a colon, as C:\\studies has."""
    study, _, scenario = side.rpartition(":")
    if not study or "/" in scenario or "\\" in scenario or Path(side).exists():
        return side, None
    return study, scenario


def _table(comparison: Comparison, labels: list[str]) -> None:
    say(f"A: {labels[0]}\nB: {labels[1]}\n")
    for measure in ("total", "share", "rate"):
        say(f"{changes.movements(comparison, measure, 'A', 'B').text()}\n")
    shown, others = comparison.inputs[:_MOST_INPUTS], comparison.inputs[_MOST_INPUTS:]
    say(changes.inputs(shown, "A", "B").text() if shown else "No input differs.")
    if others:
        say(f"{len(others):,} more inputs differ. --csv and --json list them all.")


def _json(comparison: Comparison, labels: list[str]) -> None:
    inputs = [{"key": change.key, "a": change.a, "b": change.b} for change in comparison.inputs]
    figures = {
        m.figure: {"a": m.a, "b": m.b, "change": m.change, "due_to": dict(m.causes)}
        for m in comparison.movements
    }
    say_json({"a": labels[0], "b": labels[1], "inputs": inputs, "figures": figures})


def _csv_cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, Decimal):
        return f"{float(value) + 0.0:.15g}"
    return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@") else value


def _csv(comparison: Comparison, _: list[str]) -> None:
    rows: list[list[object]] = [["kind", "key", "name", "a", "b", "change", *_CAUSE_COLUMNS]]
    for m in comparison.movements:
        causes = [m.causes.get(cause) for cause in _CAUSE_COLUMNS]
        rows.append(["figure", m.figure, m.name, m.a, m.b, m.change, *causes])
    blanks = [None] * (1 + len(_CAUSE_COLUMNS))
    rows += [
        ["input", change.key, change.name, change.a, change.b, *blanks]
        for change in comparison.inputs
    ]
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)


WRITERS: dict[str, Callable[[Comparison, list[str]], None]] = {
    "table": _table,
    "csv": _csv,
    "json": _json,
}


def run(arguments: Namespace) -> int:
    from gmc.review.compare import compare

    labels, costings = [], []
    for side, overrides in ((arguments.a, []), (arguments.b, arguments.set)):
        name, scenario_name = study_and_scenario(side)
        study = require_cost_study(load(name, overrides, exact=arguments.exact), "compare")
        scenario = study.loaded.scenario(scenario_name or arguments.scenario)
        warn(study.warnings + study.compute(scenario.name).warnings)
        costings.append(costing_of(scenario))
        labels.append(" --set ".join([f"{study.name}:{scenario.name}", *overrides]))
    WRITERS[arguments.format](compare(*costings), labels)
    return 0
