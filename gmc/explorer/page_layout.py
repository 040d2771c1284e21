"""How the page lays out a scenario: its figures under headings, and its inputs in tables."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache, partial
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc import formats
from gmc.graph import Figure, Graph, Input, Node
from gmc.graph.wording import COMPARISONS, taken
from gmc.problems import KeyPath
from gmc.study.charge_schema import Service
from gmc.study.keys import describe, value_at
from gmc.study.schema import Inputs

# A scenario's figures: under which headings they stand, and which of them move in steps.

_MAIN = (
    *("revenue_requirement", "categories.*.rate", "categories.*.share", "weim.*.rate"),
    *("weim.*.share", "tor.rate", "access.periods.*.rate", "forecast_fee.rate", "rc.rate"),
    *("rc.funding_requirement", "rc.share"),
)
# By the first words of a figure's name, in the order of the page.
_FIGURE_TITLES = {
    "proposal": "The proposal",
    **dict.fromkeys(("requirement", "debt", "reserve"), "Revenue requirement"),
    **dict.fromkeys(("categories", "exemptions"), "Each charge’s cost and volume"),
    "parts": "Parts of the charges",
    "fees": "Fees",
    "reviews": "Adjustments during the year",
    "bills": "Customers’ bills",
    "proof": "Revenue proof",
    **dict.fromkeys(("owners", "owner_costs", "true_ups"), "Transmission owners’ requirements"),
    "refunds": "Refunds",
    "access.periods": "Access rates",
    "access.months": "Access charges by month",
    "wheeling": "Wheeling by month",
    **dict.fromkeys(("forecast_fee", "export_fee"), "Intermittent resources"),
    "cpm": "Capacity payments",
    "tor": "Transmission ownership rights",
    "rc": "Reliability coordinator",
    "totals": "Totals",
    "budget": "The whole budget",
    "ledger": "The ledger",
    "components": "Budget by component",
    "groups": "Budget by group",
    "drivers": "Drivers",
    "cap": "Forecast against the cap",
}
_STEPPING = ("round", "floor", "rank", *COMPARISONS)
# How a node moves. A sum or a product moves as its freest operand does.
_NEVER, _IN_STEPS, _FREELY = range(3)


def topics(graph: Graph) -> dict[str, list[Figure]]:
    """Sort the figures under headings, the main results first. Each is under one heading."""
    inputs = graph.result.inputs
    figures = {name: _told_apart(inputs, figure) for name, figure in graph.figures.items()}
    main = [name for pattern in _MAIN for name in figures if _matches(name, pattern)]
    found = {"Main results": [figures.pop(name) for name in main or list(figures)[:1]]}
    found |= {title: [] for title in _FIGURE_TITLES.values()}
    for name, figure in figures.items():
        found.setdefault(_title(inputs, name), []).append(figure)
    titles = _own_titles(inputs)
    return {titles.get(title, title): listed for title, listed in found.items() if listed}


def _matches(name: str, pattern: str) -> bool:
    return name.count(".") == pattern.count(".") and fnmatchcase(name, pattern)


def _told_apart(inputs: Any, figure: Figure) -> Figure:
    """Put the market's name before its figures, which are otherwise labeled as a part's are."""
    if figure.name.startswith("weim.") and (market := getattr(inputs, "weim", None)):
        own = figure.label.removeprefix(market.label).strip()
        return figure._replace(label=f"{market.label} {own}")
    return figure


def _title(inputs: Any, name: str) -> str:
    """The heading of the figure with this name."""
    first, *rest = name.split(".")
    if first == "edam":
        edam = inputs.edam
        key = max((key for key in edam.projections if name.startswith(f"edam.{key}.")), key=len)
        return f"{edam.label}: {edam.projections[key].name}"
    by_two_words = _FIGURE_TITLES.get(".".join([first, *rest[:1]]))
    return by_two_words or _FIGURE_TITLES.get(first, "Other results")


def _own_titles(inputs: Any) -> dict[str, str]:
    """The headings that a study replaces with its own names for its services."""
    services = {key: getattr(inputs, key, None) for key in ("tor", "rc")}
    return {
        _FIGURE_TITLES[key]: one.title for key, one in services.items() if isinstance(one, Service)
    }


def stepped_shares(graph: Graph) -> Iterator[tuple[Node, Node | None]]:
    """Each labeled percentage that moves only in steps, with its value before it is rounded.

    Results jump with these. One that only follows another such percentage is left out.
    """
    moves: dict[Node, int] = {}
    for node in graph.nodes:
        if inner := taken(node):
            move = moves[inner]
        elif node.input:
            move = _NEVER if node.input.path[0] == "rounding" else _FREELY
        elif node.link:
            move = _IN_STEPS if _rounding_of(node.link.node) else _FREELY
        else:
            move = max(map(moves.__getitem__, node.operands)) if node.operands else _NEVER
            move = min(move, _IN_STEPS) if node.op in _STEPPING else move
        if move == _IN_STEPS and node.figure and node.figure.unit in ("share", "number"):
            yield node, _rounding_of(node)
            move = _NEVER
        moves[node] = move


def _rounding_of(node: Node) -> Node | None:
    """The node that this one is the rounding of, if it is one."""
    while inner := taken(node):
        node = inner
    if node.wording:
        return node.wording.terms[0]
    return node.operands[0] if node.op in ("round", "floor") else None


# A scenario's inputs as tables: a row for each entry, and a column for each of its numbers.

_CHARGES, _LINES, _OTHER = "Volumes and fees", "Budget lines", "Other inputs"
_GRID, _ACCESS, _SERVICES = "Schedule 1: grid management", "Schedule 3: access", "Other schedules"
# By the first words of a key, in the order of the page. "*" stands for an entry's id.
_INPUT_TITLES: Mapping[str, tuple[str, str]] = {
    "categories.*": (_CHARGES, "Volumes"),
    "fees.*": (_CHARGES, "Fees"),
    "supplemental_fees.*": (_CHARGES, "Other fees, for your bill only"),
    "lines.*": (_LINES, ""),
    "ledger.accounts.*": (_LINES, "The ledger’s accounts"),
    "drivers.*": (_OTHER, "Drivers"),
    "cost_centres.*": ("Cost centers and their hours", ""),
    "tor": (_OTHER, "Flows of rights holders"),
    "edam": (_OTHER, "{market}: growth and ramp-in"),
    "edam.entities.*": (_OTHER, "{market}: entities"),
    "edam.projections.*": (_OTHER, "{market}: projections"),
    "cap.years.*": (_OTHER, "Forecast against the cap"),
    "prior.categories.*": (_OTHER, "The prior study’s charges"),
    "prior": (_OTHER, "The prior study’s other terms"),
    "gmc.determinants": (_GRID, "Volumes"),
    "gmc.charges.*": (_GRID, "Charges"),
    "gmc.fees.*": (_GRID, "Fees"),
    "accounts.*": (_GRID, "Trial balance"),
    "gmc.debt.*": (_GRID, "Debt"),
    "gmc.reserve": (_GRID, "Reserve"),
    "gmc": (_GRID, "Capital, cap and thresholds"),
    "contracts.*": (_GRID, "Exempt contracts"),
    "gmc.reviews.*": (_GRID, "Reviews during the year"),
    "customers.*": (_GRID, "Customers"),
    "owners.*": (_ACCESS, "Transmission owners"),
    "owner_costs.*": (_ACCESS, "Owners’ costs"),
    "access.true_ups.*": (_ACCESS, "True-ups"),
    "access.revisions.*": (_ACCESS, "Revisions during the year"),
    "access.refunds.*": (_ACCESS, "Refunds"),
    "distributors.*": (_ACCESS, "Distributors’ load"),
    "access.points.*": (_ACCESS, "Scheduling points"),
    "wheeling.*": (_ACCESS, "Wheeling"),
    "access": (_ACCESS, "Regional voltage"),
    "intermittent": (_SERVICES, "Intermittent resources: costs and limits"),
    "resources.*": (_SERVICES, "Intermittent resources"),
    "designations.*": (_SERVICES, "Capacity designations"),
    "rc": (_SERVICES, "Reliability coordinator"),
    "rc_customers.*": (_SERVICES, "Reliability coordinator’s customers"),
    "rounding": (_OTHER, "Rounding steps"),
}


class InputRow(NamedTuple):
    """A table's row. `keys` has each column's key of `--set`, or None for no such number."""

    id: str
    label: str
    note: str
    keys: tuple[str | None, ...]


class InputTable(NamedTuple):
    """A table of inputs. A column is its band (a heading over several, as "Share") and its name."""

    heading: str
    title: str
    columns: tuple[tuple[str, str], ...]
    rows: tuple[InputRow, ...]


_Cells = dict[KeyPath, Input]


def input_tables(inputs: Any, editable: Iterable[Input]) -> Iterator[InputTable]:
    """Sort inputs into rows, and the rows into tables, in the order of the page."""
    rows: dict[KeyPath, _Cells] = {}
    entry_above = cache(partial(_entry_above, inputs))
    for given in editable:
        entry = entry_above(given.path[:-1]) or given.path
        rows.setdefault(entry, {})[given.path[len(entry) :]] = given
    edam = getattr(inputs, "edam", None)
    market = edam and edam.label
    order = {key: position for position, key in enumerate(_INPUT_TITLES)}
    tables: dict[tuple[int, str, str], dict[KeyPath, _Cells]] = {}
    for entry, cells in rows.items():
        key = _table_of(entry, is_listed=() not in cells)
        heading, title = _INPUT_TITLES.get(key) or (_OTHER, describe(inputs, entry[:1]).label)
        if isinstance(inputs, Inputs) and key == "customers.*":
            heading = "Who pays"
        title = title.format(market=market) or _holder(inputs, entry)
        tables.setdefault((order.get(key, len(order)), heading, title), {})[entry] = cells
    for (_, heading, title), own in sorted(tables.items(), key=lambda item: item[0][0]):
        yield _table(inputs, heading, title, own)


def _table(inputs: Any, heading: str, title: str, rows: Mapping[KeyPath, _Cells]) -> InputTable:
    # A row may lack some columns, so the fullest rows settle their order.
    fullest = sorted(rows.values(), key=len, reverse=True)
    columns = {column: given for cells in fullest for column, given in cells.items()}
    first = value_at(inputs, next(iter(rows)))
    fields = list(type(first).model_fields) if isinstance(first, BaseModel) else []
    keys = sorted(columns, key=lambda key: fields.index(key[0]) if key and key[0] in fields else 0)
    heads = tuple(_column(inputs, columns[key]) if key else ("", "Value") for key in keys)
    listed = tuple(
        InputRow(*_row_words(inputs, entry), tuple(row[k].key if k in row else None for k in keys))
        for entry, row in rows.items()
    )
    return InputTable(heading, title, heads, listed)


def _entry_above(inputs: Any, path: KeyPath) -> KeyPath:
    """The start of a path, down to the last model on it that is listed under an id."""
    node, entry = inputs, path[:0]
    for length, key in enumerate(path, start=1):
        is_listed, node = isinstance(node, dict), value_at(node, (key,))
        if is_listed and isinstance(node, BaseModel):
            entry = path[:length]
    return entry


def _table_of(entry: KeyPath, is_listed: bool) -> str:
    """A row's key in `_INPUT_TITLES`. The row is an entry that has an id, or a single input."""
    keys = (".".join(entry[:length]) + ".*" * is_listed for length in (2, 1))
    return next((key for key in keys if key in _INPUT_TITLES), "")


def _holder(inputs: Inputs, entry: KeyPath) -> str:
    """The title of a row's table: a line's group, or a cost center's function."""
    if entry[0] == "cost_centres":
        return inputs.functions[inputs.cost_centres[entry[1]].function]
    line = inputs.lines[entry[1]]
    component = inputs.components[inputs.component_of(line)].name
    if group := inputs.groups.get(line.group):
        return f"{component}: {formats.coded(line.group, group.name)}"
    return component


def _row_words(inputs: Any, entry: KeyPath) -> tuple[str, str, str]:
    """A row's id, its label, and a note under that."""
    own, label = value_at(inputs, entry), describe(inputs, entry).label
    if not isinstance(own, BaseModel):
        return ".".join(entry), label, ""
    note = getattr(own, "unit", "")
    if leaders := getattr(own, "shares_from", None):
        note = f"Shares follow {inputs.name_of_source(leaders)}"
    elif getattr(own, "inferred", False):
        note = "Volumes are inferred, not reported"
    return entry[-1], label, note


def _column(inputs: Any, given: Input) -> tuple[str, str]:
    """A column's band and name. A label such as "cost in {}" is the band over those of its ids."""
    band, words = "", describe(inputs, given.path).words
    before, mark, after = given.field.label.text.partition("{}")
    if mark and "{}" not in after:
        band = re.sub(r" (in|of|on|for|to|from)$|^[:,] ", "", " ".join((before + after).split()))
        words = words.removeprefix(before).removesuffix(after)
    return formats.capitalized(band), formats.capitalized(words)
