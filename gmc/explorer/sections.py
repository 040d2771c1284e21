"""A scenario's inputs as tables: a row for each entry, and a column for each of its numbers."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc import formats
from gmc.graph import Input
from gmc.problems import KeyPath
from gmc.study.schema import Inputs

_CHARGES, _LINES, _OTHER = "Volumes and fees", "Budget lines", "Other inputs"
_GRID, _ACCESS, _SERVICES = "Schedule 1: grid management", "Schedule 3: access", "Other schedules"
# By the first words of a key, in the order of the page. "*" stands for an entry's id.
_TITLES: Mapping[str, tuple[str, str]] = {
    "categories.*": (_CHARGES, "Volumes"),
    "fees.*": (_CHARGES, "Fees"),
    "supplemental_fees.*": (_CHARGES, "Other fees, for your bill only"),
    "lines.*": (_LINES, ""),
    "drivers.*": (_OTHER, "Drivers"),
    "cost_centres.*": ("Cost centers and their hours", ""),
    "tor": (_OTHER, "Flows of rights holders"),
    "edam": (_OTHER, "{market}: growth and ramp-in"),
    "edam.entities.*": (_OTHER, "{market}: entities"),
    "edam.projections.*": (_OTHER, "{market}: projections"),
    "cap.years.*": (_OTHER, "Forecast against the cap"),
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
_WORDS = {
    "split": "Split within the category",
    "periods": "Times billed a year",
    "kv": "kV",
    "other_kv": "Other kV",
    "mw": "MW",
    "crrs": "CRRs",
    "current_weim_rate": "Current WEIM rate",
    "weim_share": "WEIM share",
    "rounding.indirect_shares.to": "Shares of the indirect pool",
    "rounding.group_shares.to": "Shares that follow a group",
    "rounding.tor_cost_share": "Rights holders’ share of direct cost",
    "rounding.tor_volume_share": "Rights holders’ share of flows",
    "rounding.tor_rate": "Rights holders’ rate",
}


class Column(NamedTuple):
    """`band` is the heading over several columns, such as a line's shares."""

    band: str
    name: str


class Row(NamedTuple):
    id: str
    label: str
    note: str
    inputs: tuple[Input | None, ...]


class Section(NamedTuple):
    heading: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]


def sections(inputs: Any, editable: Iterable[Input]) -> Iterator[Section]:
    names = _names(inputs)
    edam = getattr(inputs, "edam", None)
    market = edam and (edam.short or edam.name)
    order = {key: position for position, key in enumerate(_TITLES)}
    tables: dict[tuple[int, str, str], dict[KeyPath, dict[KeyPath, Input]]] = {}
    for given in editable:
        entry = given.path[: len(_entries_above(inputs, given.path))] or given.path
        key = _table_of(given.path, entry)
        heading, title = _TITLES.get(key, (_OTHER, _words(given.path[0])))
        title = title.format(market=market)
        table = (order.get(key, len(order)), heading, title or _holder(inputs, entry))
        tables.setdefault(table, {}).setdefault(entry, {})[given.path[len(entry) :]] = given
    for (_, heading, title), rows in sorted(tables.items(), key=lambda item: item[0][0]):
        found = dict.fromkeys(column for cells in rows.values() for column in cells)
        keys = _in_order(found, _entries_above(inputs, next(iter(rows))), names)
        listed = [
            Row(*_row_words(inputs, entry, cells, names), tuple(map(cells.get, keys)))
            for entry, cells in rows.items()
        ]
        yield Section(heading, title, tuple(_column(key, names) for key in keys), tuple(listed))


def _step(node: Any, key: str) -> Any:
    if isinstance(node, BaseModel):
        return getattr(node, key, None)
    return node.get(key) if isinstance(node, dict) else None


def _entries_above(inputs: Any, path: KeyPath) -> list[Any]:
    """What lies along a path, down to the last model that is listed under an id."""
    along, node, depth = [], inputs, 0
    for key in path:
        is_listed, node = isinstance(node, dict), _step(node, key)
        along.append(node if is_listed else None)
        depth = len(along) if is_listed and isinstance(node, BaseModel) else depth
    return along[:depth]


def _table_of(path: KeyPath, entry: KeyPath) -> str:
    tail = "" if entry == path else ".*"
    return next((k for n in (2, 1) if (k := ".".join(path[:n]) + tail) in _TITLES), "")


def _holder(inputs: Inputs, entry: KeyPath) -> str:
    """A line's group, or a cost center's function."""
    if entry[0] == "cost_centres":
        return inputs.functions[inputs.cost_centres[entry[1]].function]
    line = inputs.lines[entry[1]]
    component = inputs.components[inputs.component_of(line)].name
    if group := inputs.groups.get(line.group):
        return f"{component}: {formats.coded(line.group, group.name)}"
    return component


def _in_order(keys: Iterable[KeyPath], above: list[Any], names: Mapping[str, str]) -> list[KeyPath]:
    """Columns as the schema has them, and ids as the study does: the first row may lack some."""
    fields = list(type(above[-1]).model_fields) if above else []
    ids = {key: position for position, key in enumerate(names)}
    return sorted(keys, key=lambda key: (fields.index(key[0]), ids.get(key[-1], 0)) if key else ())


def _row_words(
    inputs: Any, entry: KeyPath, cells: Mapping[KeyPath, Input], names: Mapping[str, str]
) -> tuple[str, str, str]:
    """A row's id, its label, and a note under that."""
    above = _entries_above(inputs, entry)
    if not above:
        key = ".".join(entry)
        return key, _WORDS.get(key) or cells[()].label, ""
    labels = [
        formats.coded(key, model.name) if hasattr(model, "name") else names.get(key, _words(key))
        for key, model in zip(entry, above, strict=True)
        if model is not None
    ]
    own, note = above[-1], getattr(above[-1], "unit", "")
    if leader := getattr(own, "shares_from", None):
        led = (inputs.lines | inputs.groups | inputs.components | inputs.drivers)[leader]
        note = f"Shares follow {formats.coded(leader, led.name)}"
    elif owner := getattr(own, "owner", None):
        note = inputs.owners[owner].name
    elif point := getattr(own, "point", None):
        note = inputs.access.points[point].name
    elif month := getattr(own, "month", None):
        note = month
    elif getattr(own, "inferred", False):
        note = "Volumes are inferred, not reported"
    return entry[-1], ": ".join(labels), note


def _column(key: KeyPath, names: Mapping[str, str]) -> Column:
    if not key[1:]:
        return Column("", _words(key[0]) if key else "Value")
    return Column(_words(key[0]), ", year ".join(names.get(word, _words(word)) for word in key[1:]))


def _words(key: str) -> str:
    return _WORDS.get(key) or key.replace("_", " ").capitalize()


def _names(inputs: Any) -> dict[str, str]:
    """The names of the ids that can head a column."""
    if isinstance(inputs, Inputs):
        columns = {key: inputs.name_of(key) for key in [*inputs.columns, *inputs.parts]}
        # The columns lead the order, and win over a line with the same id.
        names = columns | {key: formats.coded(key, line.name) for key, line in inputs.lines.items()}
        names |= {
            key: one.name for key, one in (inputs.edam.entities if inputs.edam else {}).items()
        }
        return names | columns | ({"rc": inputs.rc.label} if inputs.rc else {})
    listed = inputs.owners | (inputs.gmc.charges | inputs.gmc.fees if inputs.gmc else {})
    return {key: one.name for key, one in listed.items()}
