"""Tables of two runs compared: the inputs that differ, and how the results moved.

`a` and `b` head the columns of the two sides. A side links to its traces if it is a scenario of
the paper's study. The commands `compare` and `redline` print these tables too.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from gmc import formats
from gmc.graph.figure_address import as_input, formula, in_scenario
from gmc.paper.table import Printer, Rows, Table, Traced, traced
from gmc.paper.tables.table_layout import figure_of, own_scenarios, percent, scenario_labeled
from gmc.review.comparison import Comparison, InputChange, Movement
from gmc.study.charge_schema import column_name
from gmc.study.fields import as_text
from gmc.study.keys import describe, split_key, value_at
from gmc.study.load.loader import Loaded
from gmc.study.schema import Inputs

CAUSE_NAMES = {
    "direct": "Direct cost",
    "indirect": "Indirect cost",
    "requirement": "Requirement",
    "percentage": "Percentage",
    "fees": "Fees",
    "volume": "Volume",
    "rounding": "Rounding",
}
_UNITS = {"total": "$", "share": "changes in percentage points", "rate": "$ per unit of volume"}
_LONGEST_VALUE, _LONGEST_IN_FORCE = 50, 150
_NAMING_A_COLUMN = ("remainder", "category")


def _input_text(change: InputChange, value: object) -> str:
    if isinstance(value, Decimal):
        return formats.stated_percent(value, 4) if change.is_share else formats.trimmed(value)
    if value is None or isinstance(value, bool):
        return "none" if value is None else str(value).lower()
    return _shortened(value)


def _input_cell(change: InputChange, value: object, scenario: str) -> str:
    """An input's value, with its link. A whole entry is shown by its amount, budget or volume."""
    text, inputs = _input_text(change, value), own_scenarios().get(scenario)
    if isinstance(value, bool):
        return formats.yes_or_no(value)
    names_column = isinstance(value, str) and change.path[-1] in _NAMING_A_COLUMN
    if names_column and isinstance(inputs, Inputs):
        return column_name(inputs, str(value)) or text
    if inputs is None or not isinstance(value, Decimal):
        return text
    paths = [(*change.path, *end) for end in ((), ("amount",), ("budget",), ("volume",))]
    path = next((path for path in paths if value_at(inputs, path) == value), None)
    return traced(text, as_input(".".join(path)), scenario) if path else text


def changed_inputs(
    changes: Sequence[InputChange],
    a: str,
    b: str,
    caption: str = "Inputs that differ",
    units: str | None = "",
    with_keys: bool = False,
) -> Table:
    """Each input that differs, on both sides.

    `units` are those of a study's budget. A rate year, which is in dollars, has None. The paper
    gives each input by its name. A terminal wants it `with_keys`, which `--set` takes.
    """
    rows, scenarios = Rows(), own_scenarios()
    with_keys = with_keys or not scenarios
    for change in changes:
        if with_keys:
            sides = (_input_text(change, value) for value in (change.a, change.b))
            rows.line(change.key, change.name, *sides)
        else:
            now = [_input_cell(change, change.b, x) for x in ([b] if b in scenarios else scenarios)]
            linked = next((cell for cell in now if isinstance(cell, Traced)), now[0])
            rows.line(change.label, _input_cell(change, change.a, a), linked)
    if units is not None:
        rows.note = f"Budget amounts are in {units or 'the units of each side’s own file'}."
    labels = 2 if with_keys else 1
    has_text = any(len(cell) > 16 for row in rows for cell in row.cells[labels:])
    prose = (labels, labels + 1) if has_text else ()
    return rows.table(caption, ["Input", *["Of"] * with_keys, a, b], labels=labels, prose=prose)


def _moved(movement: Movement, a: str, b: str, level: Printer, change: Printer) -> list[str]:
    """The cells of a figure on two sides, and of its change."""
    was = figure_of(movement.a, a, [movement.figure])
    now = figure_of(movement.b, b, [movement.figure])
    difference = formula("subtract", now, in_scenario(was, a))
    return [
        "none" if movement.a is None else traced(level(movement.a), was, a),
        "none" if movement.b is None else traced(level(movement.b), now, b),
        "" if movement.change is None else traced(change(movement.change), difference, b),
    ]


def _side(header: str, scenario: str = "") -> str:
    """The scenario that a column shows: the one that its header names, or else the table's own."""
    return header if header in own_scenarios() else scenario_labeled(scenario)


def movements(comparison: Comparison, measure: str, a: str, b: str, scenario: str = "") -> Table:
    """How each charge's "total", "share" or "rate" moved, and how much each cause gave."""
    rows, listed = Rows(), comparison.of(measure)
    places = formats.rate_places(*(one.b for one in listed if one.b is not None))
    printers: dict[str, tuple[Printer, Printer]] = {
        "total": (formats.accounting, formats.accounting),
        "share": (percent(2), lambda x: change_cell(x * 100, 2)),
        "rate": (lambda x: formats.accounting(x, places), lambda x: change_cell(x, places)),
    }
    level, change = printers[measure]
    found = {c for one in listed for c, part in one.causes.items() if part or c != "rounding"}
    causes = {cause: name for cause, name in CAUSE_NAMES.items() if cause in found}
    for one in listed:
        parts = (change(one.causes[cause]) if cause in one.causes else "" for cause in causes)
        rows.line(one.name, *_moved(one, a, _side(b, scenario), level, change), *parts)
    headers = [measure.capitalize(), a, b, "Change", *causes.values()]
    return rows.table(f"How each {measure} moved, and why", headers, _UNITS[measure], scenario)


def change_cell(value: Decimal, places: int) -> str:
    """A difference for a table. What is left of a quotient's last digits is no change."""
    return formats.accounting(round(value, 15), places)


def changed_figures(
    moved: Sequence[Movement], a: str, b: str, caption: str, with_keys: bool = False
) -> Table:
    """Figures of any unit on both sides, with no causes."""
    rows, with_keys = Rows(), with_keys or not own_scenarios()

    def cells(movement: Movement) -> list[str]:
        def level(value: Decimal) -> str:
            return formats.in_full(value, movement.unit)

        def change(value: Decimal) -> str:
            return formats.signed(level(value)) if value and movement.unit != "flag" else ""

        return _moved(movement, a, _side(b), level, change)

    for movement in moved:
        rows.line(*[movement.figure] * with_keys, movement.name, *cells(movement))
    headers = ["Figure", *["Of"] * with_keys, a, b, "Change"]
    return rows.table(caption, headers, labels=len(headers) - 3)


def in_force(loaded: Loaded[Any]) -> Table:
    """What a rerun was asked to change, with each value as it was written."""
    rows = Rows()
    for key, value, by in loaded.changes_in_force():
        is_table = key in loaded.tables
        name = f"The table of {key.replace('_', ' ')}" if is_table else _input_name(key, loaded)
        rows.line(*(_shortened(cell, _LONGEST_IN_FORCE) for cell in (name, value, by)))
    return rows.table("Changes in force", ["Input", "Set to", "By"], labels=3)


def _input_name(key: str, loaded: Loaded[Any]) -> str:
    """A key of `--set` in the words of the first scenario that has it, or of the one it names."""
    own = next((x for x in loaded.scenarios if key.startswith(f"scenarios.{x}.changes.")), "")
    key = key.removeprefix(f"scenarios.{own}.changes.")
    each = [one.inputs for name, one in loaded.scenarios.items() if own in ("", name)]
    having = next((x for x in each if value_at(x, split_key(x, key)) is not None), each[0])
    return describe(having, key).label + f", in scenario {own}" * bool(own)


def _shortened(value: object, longest: int = _LONGEST_VALUE) -> str:
    text = as_text(str(value)[: 2 * longest])
    return text if len(text) <= longest else f"{text[:longest]}…"
