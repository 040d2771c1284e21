"""Inputs as plain nested keys, or as the rows of tables, ready to be written to another folder."""

import csv
import io
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc import bundled, formats
from gmc.files.header import InputColumn
from gmc.problems import InputError, KeyPath
from gmc.study.fields import as_text
from gmc.study.keys import fields_of, value_at
from gmc.study.load import sources
from gmc.study.load.scenarios import Scenario
from gmc.study.load.sources import STUDY_LINK
from gmc.study.load.summed_tables import TIMECARDS
from gmc.study.load.table_keys import DOLLARS

Keys = dict[str, Any]


class Percent(Decimal):
    """A fraction that people write with a % sign."""


class DollarPart(Decimal):
    """An amount in a column of shares, which its $ sign tells from them."""


def keys_of_model(model: BaseModel) -> Keys:
    """Give the keys that were stated, in the schema's order. An unstated default stays unstated."""
    return {
        key: _plain(value, field.is_percent)
        for key, field in fields_of(type(model)).items()
        if key in model.model_fields_set and (value := getattr(model, key)) is not None
    }


def _plain(value: object, is_percent: bool) -> Any:
    if isinstance(value, BaseModel):
        return keys_of_model(value)
    if isinstance(value, dict):
        return {str(key): _plain(child, is_percent) for key, child in value.items()}
    if isinstance(value, tuple):
        return [_plain(item, is_percent) for item in value]
    return Percent(value) if is_percent and isinstance(value, Decimal) else value


def differences(before: Keys, after: Keys, path: KeyPath = ()) -> Iterator[tuple[str, Any]]:
    """List the changes, by dotted key, that turn `before` into `after`."""
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from differences(old, new, (*path, key))
        elif old != new:
            yield ".".join([*path, key]), new


def take(keys: Keys, path: KeyPath) -> Any:
    """Remove what is at `path`, and return it. None if there is nothing."""
    holder = value_at(keys, path[:-1])
    return holder.pop(path[-1], None) if isinstance(holder, dict) else None


def put(keys: Keys, path: KeyPath, value: object) -> None:
    """Set the value at `path`, and add any keys that lead to it."""
    for key in path[:-1]:
        keys = keys.setdefault(key, {})
    keys[path[-1]] = value


def mapped(node: Any, change: Callable[[KeyPath, Any], object], path: KeyPath = ()) -> Any:
    """Copy the keys, with each value as `change` makes it from its path and itself."""
    if isinstance(node, dict):
        return {key: mapped(child, change, (*path, key)) for key, child in node.items()}
    return change(path, node)


def copy_of(keys: Keys) -> Keys:
    """Copy the keys at every depth, but not their values."""
    return dict(mapped(keys, lambda _, value: value))


def spelled(value: object, grouped: bool = False) -> str:
    """Write a single value as text that reads back as exactly that value."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, Decimal):
        return str(value)
    if isinstance(value, DollarPart):
        return f"{'-' * (value < 0)}${abs(value):f}"
    sign, digits, exponent = value.as_tuple()
    # Reading a percentage divides it, which would round one with very many digits.
    if isinstance(value, Percent) and len(digits) < 25:
        percent = f"{Decimal((sign, digits, int(exponent) + 2)):f}"
        return f"{percent.rstrip('0').rstrip('.') if '.' in percent else percent}%"
    return f"{value:,f}" if grouped else f"{value:f}"


# A rate year's link to its study is a relative path, which a copy in another folder must restate.


def is_link(path: KeyPath) -> bool:
    """Say whether this is the link's key, dotted or nested, at the top level or in a scenario."""
    return ".".join(["", *path]).endswith(".".join(["", *STUDY_LINK]))


def linked_file(written: object, folder: Path) -> Path | None:
    """Find the YAML file that a link leads to. One that a change replaces may lead nowhere."""
    try:
        found = sources.find(as_text(written).replace("\\", "/"), folder)
    except (InputError, ValueError):
        return None
    return found.resolve() if written else None


def link_from(folder: Path, study: Path) -> str:
    """Write how a file in `folder` names the study whose YAML file is `study`."""
    is_alone = sum(path.name.lower() in sources.MAIN_FILES for path in study.parent.iterdir()) == 1
    named = study.parent if is_alone and study.name.lower() in sources.MAIN_FILES else study
    if named.parent == bundled.PARAMS and named.is_dir():
        return named.name
    folder = folder.resolve()
    return Path(os.path.relpath(named, folder) if named.drive == folder.drive else named).as_posix()


def relink(keys: Keys, scenario: Scenario[Any], folder: Path) -> Path | None:
    """Make the link in a scenario's `keys` start from `folder`, and return the study's file."""
    written_in = Path(scenario.origins.place(STUDY_LINK).file).parent
    if study := linked_file(value_at(scenario.inputs, STUDY_LINK), written_in):
        put(keys, STUDY_LINK, link_from(folder, study))
    return study


# Entries as the rows of a table, under the columns that its reader knows.


class PlainTable(NamedTuple):
    """A table that is ready to be written as a CSV file or a sheet. A blank cell is None."""

    name: str
    columns: Sequence[InputColumn]
    rows: Sequence[Sequence[object]]

    def without_blank_columns(self, among: Collection[str] | None = None) -> "PlainTable":
        """Drop the optional columns that are blank: all, or only those `among` some keys."""
        used = [
            at
            for at, column in enumerate(self.columns)
            if column.required
            or (among is not None and column.key not in among)
            or any(row[at] is not None for row in self.rows)
        ]
        rows = [[row[at] for at in used] for row in self.rows]
        return PlainTable(self.name, [self.columns[at] for at in used], rows)


def take_table(
    name: str, entries: Keys, columns: Sequence[InputColumn], under: Mapping[str, str]
) -> PlainTable:
    """Make a row of each entry. What has a column leaves `entries`, and what has none stays."""
    rows = []
    for key, entry in list(entries.items()):
        row: list[object] = [key]
        for column in columns[1:]:
            holder = entry.get(under[column.key], {}) if column.key in under else entry
            cell = _cell(holder.pop(column.key, None), column)
            if cell is None and (part := entry.get(DOLLARS, {}).pop(column.key, None)) is not None:
                cell = DollarPart(part)
            row.append(cell)
        rows.append(row)
        entries[key] = {field: value for field, value in entry.items() if value != {}}
        if not entries[key]:
            del entries[key]
    return PlainTable(name, columns, rows)


def timecards_table(hours: Mapping[str, Mapping[str, Decimal]]) -> PlainTable:
    """Make a row for each cost center and activity, so that nobody's own hours can be told."""
    codes = [InputColumn(key, "code", required=True) for key in ("cost_centre", "activity")]
    rows = [[key, *pair] for key, booked in hours.items() for pair in booked.items()]
    return PlainTable(TIMECARDS, [*codes, InputColumn("hours", "number", required=True)], rows)


def _cell(value: object, column: InputColumn) -> object:
    if isinstance(value, Decimal) and column.kind == "share":
        return Percent(value)
    if isinstance(value, bool):
        return formats.yes_or_no(value)
    if isinstance(value, list):
        value = ", ".join(value)
    return None if value == "" else value


def csv_bytes(table: PlainTable) -> bytes:
    """Write a table as a CSV file that Excel opens correctly."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.key for column in table.columns)
    writer.writerows(["" if cell is None else spelled(cell) for cell in row] for row in table.rows)
    # Without the mark, Excel reads UTF-8 as Windows-1252.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
