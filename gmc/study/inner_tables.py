"""Tables whose rows belong deep among a study's keys, and not under the table's own name."""

from collections.abc import Mapping, Sequence

from gmc.files.header import Column
from gmc.problems import BadValueError, KeyPath, Place, Problem, quoted
from gmc.study import changes
from gmc.study.changes import Change, Origins, value_at
from gmc.study.schema import INDIRECT, RC
from gmc.study.tables import Tables

VALUES = "values"
HOME_OF = {"cap_years": ("cap", "years"), "prior_lines": ("prior", "lines")}

_ONLY_IF_NAMED = (VALUES, "cap_years")
_BLANK = BadValueError("the cell is blank.", "Fill it in, or delete the row.")
_ID = Column("id", "code", required=True)
# Their numbers are of kind "rate" because no row adds up others, so none is taken for a total.
_CAP_COLUMNS = (
    Column("year", "code", required=True, aliases=("id",)),
    Column("actual", "flag"),
    *(Column(key, "rate", True) for key in ("operations", "financing", "offsets", "volume")),
    Column("cap", "rate", required=True),
    Column("design_change", "flag"),
)
_VALUE_COLUMNS = (
    Column("key", "code", required=True),
    Column("what"),
    Column("value", "rate", required=True),
)


def add_outlook(tables: Tables) -> None:
    """The cap's years; and the prior study's lines, with a column for each charge that it had."""
    _add_inner(tables, "cap_years", _CAP_COLUMNS, {})
    charges = value_at(tables.data, ("prior", "categories"))
    takers = [*(charges if isinstance(charges, dict) else ()), RC, INDIRECT]
    columns = [_ID, Column("name", required=True), Column("amount", "rate", required=True)]
    columns += [Column(key, "rate") for key in takers]
    _add_inner(tables, "prior_lines", columns, dict.fromkeys(takers, "costs"))


def _add_inner(
    tables: Tables, name: str, columns: Sequence[Column], under: Mapping[str, str]
) -> None:
    section, key = home = HOME_OF[name]
    # Deleting a section's key is how it is dropped, so its table is then not even read.
    if not isinstance(tables.data.get(section), dict):
        tables.files.pop(name, None)
    rows, places = _taken(tables, name, columns, under)
    if (name,) in tables.unreadable:
        tables.unreadable.add(home)
    elif rows and tables.data[section].get(key):
        message = f"there are {key} here, and in {tables.files[name].path} too."
        problem = Problem(tables.places[home], message, "Keep one of the two.")
        tables.findings.problems.append(problem)
    elif rows:
        tables.data[section] = tables.data[section] | {key: rows}
        tables.places |= {(*home, *path): place for path, place in places.items()}


def add_values(tables: Tables) -> None:
    """Single numbers by their `--set` key, for the inputs that have no table of their own."""
    rows, places = _taken(tables, VALUES, _VALUE_COLUMNS, {})
    problems, dropped = tables.findings.problems, dict[str, Problem]()
    for key, row in rows.items():
        place = places.get((key, "value"), places[key,])
        section, dot, _ = key.partition(".")
        if dot and not isinstance(tables.data.get(section), dict):
            message = f"the study has no {quoted(section)}, so its values are not used."
            fix = "Delete their rows, or correct their keys."
            dropped.setdefault(section, Problem(place, message, fix))
            continue
        origins, change = Origins(), Change(key, (), row.get("value", _BLANK), place)
        data = changes.apply(tables.data, [change], origins, problems)
        for path in origins.changed:
            if path in origins.added:
                tables.data = data
                tables.places |= dict.fromkeys(origins.added, place)
            else:
                message = f"{key} is also given at {tables.places.get(path, tables.places[()])}."
                problems.append(Problem(place, message, "Keep one of the two."))
    tables.findings.warnings += dropped.values()


def _taken(
    tables: Tables, name: str, columns: Sequence[Column], under: Mapping[str, str]
) -> tuple[dict[str, dict[str, object]], dict[KeyPath, Place]]:
    """A table's rows and their places, taken out of the study's keys again."""
    # A file with so common a name may well have lain beside a study for another purpose.
    if name in _ONLY_IF_NAMED and name in tables.files and not tables.files[name].is_named:
        del tables.files[name]
    tables.add(name, columns, under)
    rows = tables.data.pop(name, {}) if name in tables.files else {}
    paths = [path for path in tables.places if path[:1] == (name,)] if rows else []
    places = {path[1:]: tables.places.pop(path) for path in paths}
    return rows if isinstance(rows, dict) else {}, places
