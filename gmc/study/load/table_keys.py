"""Reading a study's tables in among its keys: a row becomes the entry with its id.

`Tables.add` reads one table. `resolve` then puts ids in the cells that refer to an entry by name.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from gmc.files.cells import Cell, TypedRow, as_code, words
from gmc.files.header import Header, InputColumn, OtherTableError
from gmc.files.signs_and_shares import Wholes, left_in_unused_columns
from gmc.files.stated_units import StatedUnit
from gmc.files.table_reader import TableFile, TypedTable, meant_column, read_table, unused_column
from gmc.files.written_dates import US_EXCEL, DateOrder, UnsettledDateError
from gmc.problems import BadValueError, Findings, InputError, KeyPath, Place, Problem, quoted
from gmc.study import changes
from gmc.study.changes import Change, Origins
from gmc.study.fields import as_text
from gmc.study.keys import children, value_at
from gmc.study.load.validation import UNKNOWN_ID

# A table's rows, by the path of the entry that each has become.
_Rows = dict[KeyPath, TypedRow]

VALUES = "values"
# Where a table's rows belong, if not under the table's own name.
HOME_OF = {
    "cap_years": ("cap", "years"),
    "prior_lines": ("prior", "lines"),
    "ledger": ("ledger", "accounts"),
}
# Where a row's cells go if they are parts of its amount, and not shares.
DOLLARS = "dollars"
KEEP_ONE = "Keep one of the two."

_ONLY_IF_NAMED = (VALUES, "cap_years")
_BLANK = BadValueError("the cell is blank.", "Fill it in, or delete the row.")
_BLANK_ID = BadValueError("the id is blank.", "Fill it in. If this row is a total, delete it.")
_VALUE_COLUMNS = (
    InputColumn("key", "code", required=True),
    InputColumn("what"),
    InputColumn("value", "rate", required=True),
)


class TableColumns(NamedTuple):
    """A table's columns, with the ids first. `under` puts some columns one key further down."""

    columns: Sequence[InputColumn]
    under: Mapping[str, str]

    def steps(self, column: str, row: TypedRow | None = None) -> KeyPath:
        """Give the keys that lead from a row's entry to the value of one of its cells."""
        if row and column in row.as_amounts:
            return DOLLARS, column
        return (self.under[column], column) if column in self.under else (column,)


def _id_of(cell: Cell) -> str | BadValueError:
    """Read an id as the schema will, so that two rows cannot turn out to share one."""
    try:
        return as_code(as_text(cell)) or _BLANK_ID
    except BadValueError as error:
        return error


@dataclass
class Tables:
    """The base study's keys, in `data`, while its tables are added to them."""

    files: dict[str, TableFile]
    data: dict[str, Any]
    # The YAML keys of the base study and then of each scenario. They decide a table's columns.
    yaml_keys: list[dict[str, Any]]
    places: dict[KeyPath, Place]
    findings: Findings
    # What could not be read, and so is not worth checking.
    unreadable: set[KeyPath] = field(default_factory=set)
    # The row of each key under a path, where a place for each would be too many.
    rows: dict[KeyPath, Mapping[str, int]] = field(default_factory=dict)
    # By table: the columns that it may have, and the header that its file has.
    layouts: dict[str, TableColumns] = field(default_factory=dict)
    headers: dict[str, Header] = field(default_factory=dict)
    # The problem to report in place of any flaw at a key, where one explains many.
    causes: dict[KeyPath, Problem] = field(default_factory=dict)
    # The unit that a number's table says it is in.
    units: dict[KeyPath, StatedUnit] = field(default_factory=dict)
    # The keys of a scenario that reads a table in its own way, by its position in `yaml_keys`.
    variants: dict[int, dict[str, Any]] = field(default_factory=dict)
    # Checks of a table that need to know a scenario's valid inputs.
    late_checks: list[Callable[[Any], Findings]] = field(default_factory=list)
    _date_orders: dict[str, DateOrder | None] = field(default_factory=dict)
    _unsettled: list[tuple[KeyPath, UnsettledDateError]] = field(default_factory=list)

    def add(
        self,
        name: str,
        columns: Sequence[InputColumn],
        under: Mapping[str, str] | None = None,
        wholes: Wholes = (),
        *,
        beside_yaml: bool = False,
        or_amounts: Sequence[str] = (),
    ) -> None:
        """Read the table `name`, if there is one. The first column has the ids.

        `under` puts columns one key further down. `wholes` lists the columns that add to 100%,
        and `or_amounts` those of them that may add to the row's amount instead.
        With `beside_yaml`, the entries are usually in the YAML file, which may add keys to a row.
        """
        self.layouts[name] = TableColumns(columns, under or {})
        if name not in self.files:
            return
        source, findings, is_foreign = self.files[name], Findings(), False
        try:
            table = read_table(source, columns, findings, wholes, or_amounts)
        except InputError as error:
            table, is_foreign = None, isinstance(error, OtherTableError)
            findings.problems += error.problems
        if beside_yaml and not source.is_named and self._is_a_namesake(name, table, is_foreign):
            del self.files[name]
            return
        self.findings.add(findings)
        if table is None:
            self.unreadable.add((name,))
            return
        self.unreadable |= {(name, key) for key in table.lost}
        self.headers[name], self._date_orders[name] = table.header, table.date_order
        self.places.setdefault((name,), Place(str(source.path), source.sheet))
        if isinstance(self.data.get(name) or {}, dict):
            rows = self._add_entries(name, table, beside_yaml)
            self._note_units(name, rows)
            self._blame_unused_columns(name, rows, wholes)

    def _add_entries(self, name: str, table: TypedTable, beside_yaml: bool) -> _Rows:
        """Make an entry of each row that has an id of its own, and return those rows."""
        written, columns = self.data.get(name) or {}, self.layouts[name].columns
        entries, id_key = {} if beside_yaml else dict(written), columns[0].key
        rows: _Rows = {}
        for row in table.rows:
            id_place = row.places.get(id_key) or row.place._replace(column=id_key)
            key = _id_of(row.values.get(id_key, ""))
            if isinstance(key, BadValueError):
                self.give_up((name, UNKNOWN_ID), key.at(id_place))
            elif len(row.values) == 1 and any(column.required for column in columns[1:]):
                message = f"this row has nothing but {quoted(key)}."
                fix = "Delete it if it is a heading or a footer. If not, fill it in."
                self.give_up((name, key), Problem(id_place, message, fix))
            elif key in entries:
                message = f"duplicate id {quoted(key)}; it is also at {self.places[name, key]}."
                fix = "Give each row its own id, or add the two rows together."
                self.findings.refuse(id_place, message, fix)
            else:
                entries[key] = self._entry((name, key), row, written.get(key))
                rows[name, key] = row
        self.data[name] = entries | {k: v for k, v in written.items() if k not in entries}
        return rows

    def give_up(self, path: KeyPath, *problems: Problem) -> None:
        """Report why the key at `path` cannot be read, and spare it any further checks."""
        self.findings.problems += problems
        self.unreadable.add(path)

    def settle_dates(self) -> None:
        """Read a date such as 7/1/2024 in the order that the tables beside its own all prove."""
        unsettled: dict[str, Problem] = {}
        for path, date in self._unsettled:
            home, dated = self.files[path[0]].named_by, self._date_orders.items()
            orders = {order for name, order in dated if order and self.files[name].named_by == home}
            if self.files[path[0]].date_order == US_EXCEL and date.is_as_us_excel_saves:
                orders = orders or {"month_first"}
            if len(orders) == 1:
                value_at(self.data, path[:-1])[path[-1]] = date.meanings[orders.pop()].isoformat()
            else:
                message = f"{date.message} No other date in the table tells which."
                fix = f"{date.fix} Or add 'date_order: month_first' or day_first to the YAML file."
                problem = Problem(self.places[path], message, fix)
                self.causes[path] = unsettled.setdefault(path[0], problem)

    def _note_units(self, name: str, rows: _Rows) -> None:
        header = self.headers[name]
        for index in filter(header.may_state_a_unit, header.numeric):
            key = header.columns[index].key
            # Debit and Credit have become one amount.
            key = header.ledger.key if header.ledger and key.startswith("(") else key
            for path, row in rows.items():
                if row.amount(key) and (said := header.stated_unit(index, row.number)):
                    self.units[*path, *self.layouts[name].steps(key, row)] = said

    def _blame_unused_columns(self, name: str, rows: _Rows, wholes: Wholes) -> None:
        """Blame the header for what a row lacks because one of its columns was not used."""
        header, layout = self.headers[name], self.layouts[name]
        unused = {index: unused_column(header, index) for index in header.unused}
        absent = [column.key for column in header.absent if column.key not in layout.under]
        guesses = {at: meant_column(header, at) for at in unused if at not in header.remarks}
        for index, meant in sorted(guesses.items(), key=lambda guess: bool(guess[1])):
            place, unused_message, _ = unused[index]
            filled = [path for path, row in rows.items() if row.cells[index] != ""]
            for key in [meant] if meant else absent:
                message = f"{unused_message} There is no column {key!r}, which some rows need."
                cause = Problem(place, message, f"Rename it to {key!r}, or add that column.")
                self.causes |= {(*path, *layout.steps(key)): cause for path in filled}
        if unused and layout.under:
            for (path, row), whole in product(rows.items(), filter(None, wholes)):
                for index in left_in_unused_columns(header, row, whole)[:1]:
                    message = f"{unused[index].message} Without it, shares do not add to 100%."
                    cause = unused[index]._replace(message=message)
                    self.causes[*path, layout.under[whole[0]]] = cause

    def _is_a_namesake(self, name: str, table: TypedTable | None, is_foreign: bool) -> bool:
        """Say whether a file has the table's name, but plainly lies there for another purpose."""
        written = children(self.data.get(name))
        in_yaml = {key for key in written if value_at(written, (key, "name"))}
        if table is None:
            return bool(in_yaml) or is_foreign
        ids = {row.values.get("id") for row in table.rows}
        return not table.header.numeric or bool(ids & in_yaml)

    def _entry(self, path: KeyPath, row: TypedRow, written: object) -> dict[str, Any]:
        """Make a row's entry, with any keys that the YAML file has `written` for it."""
        entry: dict[str, Any] = deepcopy(written) if isinstance(written, dict) else {}
        self.places[path] = row.place
        layout = self.layouts[path[0]]
        for column, value in row.values.items():
            if column == layout.columns[0].key:
                continue
            steps = layout.steps(column, row)
            holder = entry.setdefault(steps[0], {}) if steps[1:] else entry
            if not isinstance(holder, dict) or column in holder:
                also = self.places.get((*path, *steps)) or self.places[(*path, steps[0])]
                message = f"the {column} of {path[-1]} is also at {also}."
                self.findings.refuse(row.places[column], message, KEEP_ONE)
                continue
            holder[column] = value
            if isinstance(value, UnsettledDateError):
                self._unsettled.append(((*path, *steps), value))
            self.places.setdefault((*path, steps[0]), row.places[column])
            self.places[(*path, *steps)] = row.places[column]
        return entry


def add_inner(
    tables: Tables, name: str, columns: Sequence[InputColumn], under: Mapping[str, str]
) -> None:
    """Read a table whose rows belong under a section of the study, such as the cap's years."""
    section, key = home = HOME_OF[name]
    # Deleting a section's key is how it is dropped, so its table is then not even read.
    if not isinstance(tables.data.get(section), dict):
        tables.files.pop(name, None)
    rows, places = _taken(tables, name, columns, under)
    if (name,) in tables.unreadable:
        tables.unreadable.add(home)
    elif rows and tables.data[section].get(key):
        message = f"there are {key} here, and in {tables.files[name].path} too."
        tables.findings.refuse(tables.places[home], message, KEEP_ONE)
    elif rows:
        tables.data[section] = tables.data[section] | {key: rows}
        tables.places |= {(*home, *path): place for path, place in places.items()}
        for path in [path for path in tables.units if path[0] == name]:
            tables.units[*home, *path[1:]] = tables.units.pop(path)


def add_values(tables: Tables) -> None:
    """Read single numbers by their `--set` key, for inputs with no table of their own."""
    rows, places = _taken(tables, VALUES, _VALUE_COLUMNS, {})
    problems, dropped = tables.findings.problems, dict[str, Problem]()
    for key, row in rows.items():
        place = places.get((key, "value"), places[key,])
        said = tables.units.pop((VALUES, key, "value"), None)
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
                tables.units |= {path: said} if said else {}
            else:
                message = f"{key} is also given at {tables.places.get(path, tables.places[()])}."
                problems.append(Problem(place, message, KEEP_ONE))
    tables.findings.warnings += dropped.values()


def _taken(
    tables: Tables, name: str, columns: Sequence[InputColumn], under: Mapping[str, str]
) -> tuple[dict[str, dict[str, object]], dict[KeyPath, Place]]:
    """Read a table, and take its rows and their places out of the study's keys again."""
    # A file with so common a name may well have lain beside a study for another purpose.
    if name in _ONLY_IF_NAMED and name in tables.files and not tables.files[name].is_named:
        del tables.files[name]
    tables.add(name, columns, under)
    rows = tables.data.pop(name, {}) if name in tables.files else {}
    paths = [path for path in tables.places if path[:1] == (name,)] if rows else []
    places = {path[1:]: tables.places.pop(path) for path in paths}
    return rows if isinstance(rows, dict) else {}, places


def names_in(entries: object) -> Iterator[tuple[str, str]]:
    """Yield each entry's id and name, from keys that have not been checked. A name may be empty."""
    for key, entry in children(entries).items():
        name = entry.get("name") if isinstance(entry, dict) else entry
        yield key, name if isinstance(name, str) else ""


class Directory:
    """The entries under some keys of a study, in any scenario, for looking up by id or name."""

    def __init__(self, tables: Tables, *homes: KeyPath) -> None:
        found = product((*tables.yaml_keys, tables.data), homes)
        self._names = dict(pair for keys, home in found for pair in names_in(value_at(keys, home)))
        self._spellings: list[dict[str, list[str]]] = []

    def has(self, key: object) -> bool:
        return key in self._names

    def id_of(self, text: str) -> str | BadValueError:
        """Find the id that `text` stands for. Text that stands for none is left for the checks."""
        if text in self._names or not any(map(str.isalpha, text)):
            return text
        for spellings in self._spellings or self._index():
            match spellings.get(_spelled(text), []):
                case [key]:
                    return key
                case [first, second, *_]:
                    message = f"{quoted(text)} could be {first} or {second}."
                    return BadValueError(message, "Write the id.")
        return text

    def ids_in(self, text: str) -> list[str | BadValueError]:
        """Find the ids in a list with ";" between its items. A name may have one in it too."""
        if self.has(whole := self.id_of(text)) or ";" not in text:
            return [whole]
        return [self.id_of(as_code(item)) for item in text.split(";") if item.strip()] or [text]

    def _index(self) -> list[dict[str, list[str]]]:
        """Index the entries by id, then by name, then by both, as in "101 - Run the market"."""
        self._spellings = [{}, {}, {}]
        for key, name in self._names.items():
            for spellings, text in zip(self._spellings, (key, name, f"{key} {name}"), strict=True):
                spellings.setdefault(_spelled(text), []).append(key)
        return self._spellings


def _spelled(text: str) -> str:
    return " ".join(words(text.replace("&", " and ")))


def resolve(tables: Tables, name: str, column: str, *homes: KeyPath) -> None:
    """Put the ids of entries under `homes` in place of their names, in one column of a table."""
    if not (rows := _rows(tables, name)):
        return
    directory = Directory(tables, *homes)
    is_incomplete = any({home, (*home, UNKNOWN_ID)} & tables.unreadable for home in homes)
    for key, row in rows.items():
        if isinstance(row, dict) and isinstance(text := row.get(column), str):
            ids = directory.ids_in(text)
            unclear = next((one for one in ids if isinstance(one, BadValueError)), None)
            row[column] = unclear or "; ".join(map(str, ids))
            if is_incomplete and not all(map(directory.has, ids)):
                tables.unreadable.add((name, key, column))


def resolve_ids(tables: Tables, name: str, *homes: KeyPath) -> None:
    """Put ids in place of names, in a table whose own ids are those of entries under `homes`."""
    if not (rows := _rows(tables, name)):
        return
    directory, renamed = Directory(tables, *homes), dict[str, str]()
    for text in rows:
        key = directory.id_of(text)
        if isinstance(key, str) and key not in rows and key not in renamed.values():
            renamed[text] = key
    tables.data[name] = {renamed.get(text, text): row for text, row in rows.items()}
    for path in [p for p in tables.places if p[1:] and p[0] == name and p[1] in renamed]:
        tables.places[(name, renamed[path[1]], *path[2:])] = tables.places.pop(path)


def _rows(tables: Tables, name: str) -> Mapping[str, Any]:
    return children(tables.data.get(name)) if name in tables.files else {}
