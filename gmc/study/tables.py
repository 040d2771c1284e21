"""Putting a study's table files among its keys: a row becomes the entry with its id."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from gmc.files.cells import as_code
from gmc.files.grid import Cell
from gmc.files.header import Column, folded
from gmc.files.numbers import DecimalMark
from gmc.files.table import Findings, TableFile, read_as_percents, read_table
from gmc.problems import (
    BadValueError,
    InputError,
    KeyPath,
    Place,
    Problem,
    quoted,
    suggestion,
)
from gmc.study.fields import as_text
from gmc.study.sources import MAIN_FILES, Source, keys_of

_MARKS = ("point", "comma")


def find_tables(
    chain: list[Source], names: tuple[str, ...], problems: list[Problem]
) -> dict[str, TableFile]:
    """The file of each table: named under `tables`, or lying in a study's folder."""
    files: dict[str, TableFile] = {}
    for source in chain:
        folder, mark = source.path.parent, _decimal_mark(source, problems)
        named = dict(keys_of(source.entries.get("tables"), problems, names))
        for name in names:
            if (entry := named.get(name)) and entry.value is None:
                files.pop(name, None)
            elif entry:
                keys = {"file": entry}
                if not isinstance(entry.value, str):
                    keys = dict(keys_of(entry, problems, ("file", "sheet")))
                file = str(keys["file"].value) if "file" in keys else f"{name}.xlsx"
                sheet = str(keys["sheet"].value) if "sheet" in keys else None
                files[name] = TableFile(folder / file.replace("\\", "/"), sheet, mark, source.path)
            elif source is chain[0] or source.path.name.lower() in MAIN_FILES:
                found = _named_like(folder, name)
                if len(found) > 1:
                    message = f"{found[0].name} and {found[1].name} are both here."
                    fix = f"Remove one, or name one: 'tables: {{{name}: {found[1].name}}}'."
                    problems.append(Problem(Place(str(found[0])), message, fix))
                if found:
                    files[name] = TableFile(found[0], None, mark, source.path)
    return files


def _named_like(folder: Path, name: str) -> list[Path]:
    """In any case and spelling: cost_centres.csv or "Cost Centers.XLSX", but no lock file."""
    stems = (folded(name), folded(name).replace("centre", "center"))
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in (".csv", ".xlsx")
        and path.name[0].isalpha()
        and path.stem[-1].isalpha()
        and folded(path.stem) in stems
    )


def _decimal_mark(source: Source, problems: list[Problem]) -> DecimalMark | None:
    entry = source.entries.get("decimal_mark")
    if entry and entry.value not in _MARKS:
        message = f"{quoted(entry.plain())} is not a decimal mark."
        problems.append(Problem(entry.place, message, suggestion(str(entry.plain()), _MARKS)))
        return None
    return cast(DecimalMark, entry.value) if entry else None


def _id_of(cell: Cell) -> str | BadValueError:
    """The id as the schema will read it, so that two rows cannot turn out to share one."""
    blank = BadValueError("the id is blank.", "Fill it in. If this row is a total, delete it.")
    try:
        return as_code(as_text(cell)) or blank
    except BadValueError as error:
        return error


@dataclass
class Tables:
    """The base study's keys, while its tables are added to them.

    `outlines` has each scenario's YAML keys, because those decide which columns a table can have.
    """

    files: dict[str, TableFile]
    data: dict[str, Any]
    outlines: list[dict[str, Any]]
    places: dict[KeyPath, Place]
    findings: Findings
    unreadable: set[KeyPath] = field(default_factory=set)
    rows: dict[KeyPath, Mapping[str, int]] = field(default_factory=dict)

    def add(
        self,
        name: str,
        columns: Sequence[Column],
        under: Mapping[str, str] | None = None,
        wholes: Sequence[Sequence[str]] = (),
    ) -> None:
        """Read the table `name`, if there is one. The first column has the ids.

        `under` puts columns one key further down. `wholes` lists the columns that add to 100%.
        """
        if name not in self.files:
            return
        try:
            rows = read_table(self.files[name], columns, self.findings)
        except InputError as error:
            self.findings.problems += error.problems
            self.unreadable.add((name,))
            return
        self.places.setdefault((name,), Place(str(self.files[name].path)))
        entries = self.data[name] = self.data.get(name) or {}
        if not isinstance(entries, dict):
            return
        for row in rows:
            for whole in wholes:
                read_as_percents(row, whole)
            id_key = columns[0].key
            id_place = row.places.get(id_key, row.place._replace(column=id_key))
            key = _id_of(row.values.pop(id_key, ""))
            if isinstance(key, BadValueError):
                self.findings.problems.append(Problem(id_place, key.message, key.fix))
                continue
            if key in entries:
                message = f"duplicate id {quoted(key)}; it is also at {self.places[name, key]}."
                fix = "Give each row its own id, or add the two rows together."
                self.findings.problems.append(Problem(id_place, message, fix))
                continue
            entry: dict[str, Any] = {}
            entries[key], self.places[name, key] = entry, row.place
            for column, value in row.values.items():
                if holder := (under or {}).get(column):
                    entry.setdefault(holder, {})[column] = value
                    self.places.setdefault((name, key, holder), row.places[column])
                    self.places[name, key, holder, column] = row.places[column]
                else:
                    entry[column], self.places[name, key, column] = value, row.places[column]
