"""Writing a study as it was run, for the output folder's inputs/.

Files are written again from what was read, never copied, so that nothing else that they held comes
along: comments, other columns and sheets, the people in timecards, the postings in a ledger, or
paths.
"""

import posixpath
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from gmc.files import limits
from gmc.files.body_rows import body_rows
from gmc.files.cells import folded
from gmc.files.grid import open_grids
from gmc.files.header import InputColumn, find_header
from gmc.files.stated_units import split_unit
from gmc.files.yaml_file import read_yaml
from gmc.problems import InputError, KeyPath, Place
from gmc.study.budget_schema import DOLLARS_PER_UNIT
from gmc.study.changes import Change, override_changes
from gmc.study.fields import as_text
from gmc.study.keys import leaves, value_at
from gmc.study.load import loader
from gmc.study.load.loader import COST_STUDY, Loaded
from gmc.study.load.sources import STUDY_LINK, Source
from gmc.study.load.summed_tables import LEDGER, TIMECARDS, ledger_columns
from gmc.study.load.table_keys import HOME_OF, VALUES, Tables
from gmc.study.write import plain_keys
from gmc.study.write.plain_keys import Keys, PlainTable, csv_bytes, mapped
from gmc.study.write.yaml_text import main_file, yaml_text

_HEADING = "The inputs of the paper beside this folder. To write it again: gmc render inputs"
_PRINTED_COLUMNS = ("table", "row", "column", "printed", "unit", "scenario", "figure")


def files(loaded: Loaded[Any]) -> dict[str, bytes]:
    """Write the files, by path in inputs/. Any base goes in base/, and its link in linked/."""
    runs, snapshot = [loaded], _Snapshot()
    # The paper compares a what-if with its base, which may read another table or another column
    # of the ledger. That is left out if it is incomplete without the what-if.
    may_set_the_column = loaded.overrides and LEDGER in loaded.tables
    for source in loaded.chain[-2:] if may_set_the_column else loaded.chain[-2:-1]:
        with suppress(InputError):
            runs.append(loader.load(source.path))
    snapshot.add(runs, "")
    if loaded.kind == COST_STUDY and not loaded.is_changed:
        snapshot.files |= _printed(loaded.folder / "printed")
    return snapshot.files


class _YamlLayer(NamedTuple):
    """One YAML file and its tables. Its folder has its name, since the paper prints that."""

    name: str
    keys: Keys
    tables: list[PlainTable]


@dataclass
class _Snapshot:
    """The files that are written so far, and the folders of the studies among them."""

    files: dict[str, bytes] = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)
    linked: dict[Path, str] = field(default_factory=dict)

    def add(self, runs: list[Loaded[Any]], top: str) -> None:
        """Write the first of `runs` in `top`, with any table that only the others read."""
        loaded = runs[0]
        layers = [_layer(source, runs) for source in loaded.chain]
        for change in [*loaded.overrides, *override_changes(loader.EXACT if loaded.exact else {})]:
            value = _with_linked_files(change.key, change.value, loaded.folder, runs)
            _add_override(layers, change._replace(value=value), loaded)
        folders = [*(self._folder("base", layer.name) for layer in layers[:-1]), top]
        for at, (layer, folder) in enumerate(zip(layers, folders, strict=True)):
            head = {"extends": _relative(folders[at - 1], folder)} if at else {}
            keys = head | self._with_links(layer.keys, folder)
            text = yaml_text(keys, heading="" if folder else _HEADING)
            self.files[posixpath.join(folder, main_file(loaded.kind))] = text.encode()
            for table in layer.tables:
                self.files[posixpath.join(folder, f"{table.name}.csv")] = csv_bytes(table)

    def _with_links(self, keys: Keys, folder: str) -> Keys:
        """Write out each linked study, and put the path to its folder in place of its file."""

        def written(_: KeyPath, value: object) -> object:
            if isinstance(value, Path) and value not in self.linked:
                study = loader.load(value)
                self.linked[value] = self._folder("linked", study.name)
                self.add([study], self.linked[value])
            return _relative(self.linked[value], folder) if isinstance(value, Path) else value

        return dict(mapped(keys, written))

    def _folder(self, parent: str, name: str) -> str:
        """Name a new folder for a study, as nearly by its name as every file system allows."""
        safe = re.sub(r'[\\/:*?"<>|]|[^\S ]| (?= )|[. ]$|^$', "_", name)
        number, folder = 1, f"{parent}/{safe}"
        while folder.casefold() in self.folders:
            number += 1
            folder = f"{parent}-{number}/{safe}"
        self.folders.add(folder.casefold())
        return folder


def _relative(target: str, folder: str) -> str:
    return posixpath.relpath(f"/{target}", f"/{folder}")


def _layer(source: Source, runs: list[Loaded[Any]]) -> _YamlLayer:
    """Take one YAML file's keys, and the tables that it brings in to any of the `runs`."""
    written = {key: entry.plain() for key, entry in source.entries.items()}
    keys: Keys = {key: written[key] for key in ("format", "kind") if key in written}
    own = {
        name: _table(name, run.read, runs).without_blank_columns()
        for run in reversed(runs)
        for name, file in run.tables.items()
        if file.named_by == source.path
    }
    named = written["tables"] if isinstance(written.get("tables"), dict) else {}
    dropped = {name: None for name, file in named.items() if file is None}
    if tables := dropped | {name: f"{name}.csv" for name in own}:
        keys["tables"] = tables
    for key in [*source.body, *written.keys() & {"scenarios"}]:
        keys[key] = _with_linked_files(key, written[key], source.path.parent, runs)
    return _YamlLayer(source.name, keys, list(own.values()))


def _with_linked_files(key: str, value: object, folder: Path, runs: list[Loaded[Any]]) -> Any:
    """Put in place of each link the file that it leads to; or if none uses it, a bare name."""
    in_use = {value_at(s.inputs, STUDY_LINK) for run in runs for s in run.scenarios.values()}

    def found(path: KeyPath, leaf: object) -> object:
        if not (isinstance(leaf, str) and plain_keys.is_link(path)):
            return leaf
        target = plain_keys.linked_file(leaf, folder) if as_text(leaf) in in_use else None
        return target or PureWindowsPath(leaf).name or "unused"

    return mapped(value, found, (key,))


def _add_override(layers: list[_YamlLayer], change: Change, loaded: Loaded[Any]) -> None:
    """Put a --set in the last what-if, if it then still applies after all else; or in a new one."""
    prefixes = {name: f"scenarios.{name}.changes." for name in loaded.scenarios}
    scenario = next((name for name, x in prefixes.items() if change.key.startswith(x)), None)
    key = change.key.removeprefix(prefixes[scenario] if scenario else "")
    home = ("scenarios", scenario, "changes") if scenario else ()
    top = layers[-1].keys
    in_scenarios = mapped(top.get("scenarios") or {}, lambda *_: "")
    later = [] if scenario else [".".join([*path[2:], ""]) for path, _ in leaves(in_scenarios)]
    is_undone = any(x and (x.startswith(f"{key}.") or f"{key}.".startswith(x)) for x in later)
    beside = value_at(top, home) or {}
    is_replaced = key not in beside or (isinstance(beside[key], str) and change.value is not None)
    if not layers[1:] or is_undone or not is_replaced:
        layers.append(_YamlLayer("set", {}, []))
    keys = layers[-1].keys
    for step in home:
        keys[step] = keys.get(step) or {}
        keys = keys[step]
    keys.pop(key, None)
    keys[key] = change.value


def _table(name: str, read: Tables, runs: list[Loaded[Any]]) -> PlainTable:
    """Make a table of what it gave the study. Any other entries stay in the YAML file."""
    if name == LEDGER:
        return _ledger([run.read for run in runs if run.tables.get(name) == read.files[name]])
    if name == TIMECARDS:
        centres = read.data.get("cost_centres", {})
        booked = [key for key in centres if ("cost_centres", key, "hours") in read.rows]
        return plain_keys.timecards_table({key: centres[key]["hours"] for key in booked})

    def table_at(place: Place | None) -> str | None:
        if not (place and place.row):
            return None
        is_value = VALUES in read.files and place.file == str(read.files[VALUES].path)
        return VALUES if is_value and folded(place.column or "") == "value" else "another"

    columns, under = read.layouts[name]
    if name == VALUES:
        paths = [path for path, place in read.places.items() if table_at(place) == VALUES]
        values = {".".join(path): value_at(read.data, path) for path in paths}
        entries = {key: {"value": v} for key, v in values.items() if not isinstance(v, dict)}
    else:
        home = HOME_OF.get(name, (name,))
        entries = mapped(
            value_at(read.data, home) or {},
            lambda path, leaf: leaf if table_at(read.places.get(path)) == "another" else None,
            home,
        )
        entries = {
            key: entry
            for key, entry in entries.items()
            if table_at(read.places[*home, key]) or any(leaves(entry))
        }
    return plain_keys.take_table(name, entries, columns, under)


def _ledger(reads: list[Tables]) -> PlainTable:
    """Make a row for each account, with its sum in each column that a scenario names."""
    sums: dict[str, Keys] = {}
    first_rows: dict[str, int] = {}
    for read in reads:
        first_rows = {**read.rows.get(HOME_OF[LEDGER], {}), **first_rows}
        for label, variant in zip(ledger_columns(read), read.variants.values(), strict=True):
            said, units = split_unit(label)[1], variant[LEDGER].get("units")
            # Units that the export's header or title stated are not in the YAML file.
            is_inferred = units and not value_at(read.yaml_keys[0], (LEDGER, "units"))
            if is_inferred and not (said and said.scale == DOLLARS_PER_UNIT[units]):
                label = f"{label or 'amount'} ({units})"
            sums[label or "amount"] = variant[LEDGER]["accounts"]
    rows = []
    for code in sorted(first_rows, key=first_rows.__getitem__):
        accounts = [column.get(code, {}) for column in sums.values()]
        name = next((account["name"] for account in accounts if "name" in account), None)
        rows.append([code, name, *(account.get("amount") for account in accounts)])
    columns = [
        *reads[0].layouts[LEDGER].columns[:2],
        *(InputColumn(x, "number", True) for x in sums),
    ]
    return PlainTable(LEDGER, columns, rows)


def _printed(folder: Path) -> dict[str, bytes]:
    """Write the printed results, which the reconciliation appendix compares with."""
    found = {}
    for name in ("publication.yml", "explanations.yml"):
        if (folder / name).is_file():
            keys = {key: entry.plain() for key, entry in read_yaml(folder / name, []).items()}
            found[f"printed/{name}"] = yaml_text(keys).encode()
    if (folder / "results.csv").is_file():
        columns = [InputColumn(key, required=True) for key in _PRINTED_COLUMNS]
        header = find_header(open_grids(folder / "results.csv", None, limits.TABLE), columns)
        body = body_rows(header, limits.TABLE, [])
        rows = [[row[at] for at in header.columns] for _, row in body]
        found["printed/results.csv"] = csv_bytes(PlainTable("", [*header.columns.values()], rows))
    return found
