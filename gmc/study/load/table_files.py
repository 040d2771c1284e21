"""Finding the file or sheet of each of a study's tables, and those that only look like one."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from gmc.files import grid
from gmc.files.cells import DecimalMark, folded, words
from gmc.files.table_reader import TableFile
from gmc.files.written_dates import STATED_ORDERS
from gmc.files.yaml_file import Entry, read_yaml
from gmc.problems import InputError, Place, Problem, nearest, quoted, suggestion
from gmc.study.load.sources import Source, keys_of
from gmc.study.load.table_keys import Tables

T = TypeVar("T", bound=str)

WORKBOOK = "workbook"
# The first two win over the others, so that an old copy beside a table is no error.
_SUFFIXES = (".csv", *grid.SUFFIXES, ".tsv")
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")
_USUAL_SUFFIXES = _SUFFIXES[:2]


def find_tables(
    chain: list[Source], names: tuple[str, ...], problems: list[Problem]
) -> dict[str, TableFile]:
    """Find the file of each table: named under `tables`, or lying in a study's folder."""
    files: dict[str, TableFile | None] = {}
    for source in chain:
        files |= tables_of(source, names, problems)
        if hours := _columns_of_hours(source, problems):
            cards = files.get("timecards")
            files["timecards"] = cards and cards._replace(hours=hours, named_by=source.path)
    return {name: file for name, file in files.items() if file}


def _columns_of_hours(source: Source, problems: list[Problem]) -> tuple[str, ...]:
    """Read the headers that 'tables: {timecards: {hours: [...]}}' lists."""
    entry = source.entries.get("tables")
    if not (entry := dict(entry.walk()).get(("timecards", "hours")) if entry else None):
        return ()
    listed = entry.plain() if isinstance(entry.value, list) else [entry.plain()]
    if not listed or not all(label and isinstance(label, str) for label in listed):
        fix = "List the headers, as in [hours, Overtime hours]."
        problems.append(Problem(entry.place, "this names no columns.", fix))
        return ()
    return tuple({folded(label): label for label in listed}.values())


def tables_of(
    source: Source, names: tuple[str, ...], problems: list[Problem]
) -> dict[str, TableFile | None]:
    """Find the tables that one YAML file brings in, with None for those that it drops."""
    mark = _setting(source, "decimal_mark", _MARKS, problems)
    order = _setting(source, "date_order", STATED_ORDERS, problems)
    files = named_tables(source, names, problems)
    if book := files.pop(WORKBOOK, None):
        files |= _sheets(book, [name for name in names if name not in files], problems)
    if source.picks_up_tables:
        files |= _beside(source, [name for name in names if name not in files], problems)
    in_order = ((name, files[name]) for name in names if name in files)
    return {name: f and f._replace(decimal_mark=mark, date_order=order) for name, f in in_order}


def named_tables(
    source: Source, names: tuple[str, ...] | None, problems: list[Problem]
) -> dict[str, TableFile | None]:
    """Read the file and sheet of each key under `tables`. A file name alone is the `workbook`."""
    entry = source.entries.get("tables")
    if entry and entry.value and isinstance(entry.value, str):
        entries = {WORKBOOK: entry}
    else:
        entries = dict(keys_of(entry, problems, names and (*names, WORKBOOK)))
    named: dict[str, TableFile | None] = {}
    for name, entry in entries.items():
        if entry.value is None:
            named[name] = None
        elif (keys := _file_and_sheet(name, entry, problems)) or not entry.value:
            path = source.path.parent / keys.get("file", f"{name}.xlsx").replace("\\", "/")
            named[name] = TableFile(path, keys.get("sheet"), named_by=source.path)
    return named


def _file_and_sheet(name: str, entry: Entry, problems: list[Problem]) -> dict[str, str]:
    if isinstance(entry.value, str):
        return {"file": entry.value}
    known, found = ("file", "sheet", *["hours"] * (name == "timecards")), list[Problem]()
    keys = {key: str(child.value) for key, child in keys_of(entry, found, known) if key != "hours"}
    fix = "Only 'file' and 'sheet' go here. Its 'column' and 'units' go under a top-level 'ledger'."
    problems += [problem._replace(fix=fix) if name == "ledger" else problem for problem in found]
    return keys


def _table_called(label: str, names: Sequence[str]) -> str | None:
    """Find the table that a file or sheet is named for: "Cost Centers" is, and "~$lines" is not."""
    is_plain = label[:1].isalpha() and label[-1:].isalpha()
    spelled = folded(label).replace("center", "centre") if is_plain else ""
    return next((name for name in names if name.replace("_", "") == spelled), None)


def _sheets(
    book: TableFile, names: list[str], problems: list[Problem]
) -> Iterator[tuple[str, TableFile]]:
    """Find the sheets of a workbook that are named for tables."""
    try:
        called = {
            sheet: _table_called(sheet.strip(), names) for sheet in grid.sheet_names(book.path)
        }
    except InputError as error:
        # Every table would be missing, and each would say so.
        raise InputError(*problems, *error.problems) from None
    for name in (name for name in names if name in called.values()):
        first, *others = (sheet for sheet in called if called[sheet] == name)
        if others:
            message = f"the sheets {quoted(first)} and {quoted(others[0])} are both {name}."
            problems.append(
                Problem(Place(str(book.path)), message, "Rename or delete one of them.")
            )
        yield name, book._replace(sheet=first)


def _beside(
    source: Source, names: list[str], problems: list[Problem]
) -> Iterator[tuple[str, TableFile]]:
    """Find the files beside a YAML file that are named for tables."""
    paths = sorted(p for p in source.path.parent.iterdir() if p.suffix.lower() in _SUFFIXES)
    called = {path: _table_called(path.stem, names) for path in paths}
    for name in (name for name in names if name in called.values()):
        found = [path for path in paths if called[path] == name]
        first, *others = [p for p in found if p.suffix.lower() in _USUAL_SUFFIXES] or found
        if others:
            message = f"{first.name} and {others[0].name} are both here."
            fix = f"Remove one, or name one: 'tables: {{{name}: {others[0].name}}}'."
            problems.append(Problem(Place(str(first)), message, fix))
        yield name, TableFile(first, named_by=source.path, is_named=False)


def _setting(source: Source, key: str, choices: tuple[T, ...], problems: list[Problem]) -> T | None:
    entry = source.entries.get(key)
    if entry and entry.value not in choices:
        message = f"{quoted(entry.plain())} is not a {key.replace('_', ' ')}."
        problems.append(Problem(entry.place, message, suggestion(str(entry.plain()), choices)))
        return None
    return cast(T, entry.value) if entry else None


# Files and sheets that look like a study's tables, but that nothing reads.

# The tables that a study of this file's kind may have.
NamesOf = Callable[[Source], tuple[str, ...]]

# A file of these kinds looks like a table only if it is also named like one.
_OTHER_SUFFIXES = (
    *("", ".txt", ".tab", ".dat", ".prn", ".xml", ".htm", ".html"),
    *(".numbers", ".xltx", ".fods", ".parquet", ".zip", ".gz"),
)
_YAML = (".yml", ".yaml")
_OWN_FOLDERS = ("text", "notebooks", "printed")
_SIGNS_OF_ABSENCE = {
    "ledger": "there is no amount",
    "drivers": "no line or group",
    "categories": "no categories",
}
_MOST_FOLDERS = 50


def unused_files(
    chain: list[Source], names: tuple[str, ...], tables: Tables, names_of: NamesOf
) -> Iterator[Problem]:
    """Warn of each file or sheet that looks like a table, but that nothing reads.

    A table that a what-if replaces, drops or names is no oversight.
    """
    used = tables.files
    known, settled = _resolved(used.values()), set(used)
    brought = [tables_of(source, names, []) for source in chain]
    for position, (source, own) in enumerate(zip(chain, brought, strict=True)):
        later = {name for other in brought[position + 1 :] for name in other}
        known |= _resolved(file for name, file in own.items() if name in later)
        known |= _resolved(named_tables(source, names, []).values())
        settled |= {name for name, file in own.items() if file is None}
    absent = [name for name in names if name not in settled]
    for folder in dict.fromkeys(source.path.parent.resolve() for source in chain):
        sources = [source for source in chain if source.path.parent.resolve() == folder]
        found = [p for p in _candidates(sources, names, absent) if p.resolve() not in known]
        claimed = _claimed_by_others(sources, names_of) if found else set()
        for path in found:
            if path.resolve() not in claimed and not grid.is_workpapers(path):
                yield _passed_over(path, sources[0], names, used)
    yield from _unused_sheets(chain, names, tables, absent)


def _resolved(files: Iterable[TableFile | None]) -> set[Path]:
    return {file.path.resolve() for file in files if file}


def pointing_to(passed_over: list[Problem], problem: Problem, absent: Sequence[str]) -> Problem:
    """Add to the problem of a missing table the unused file that may have been meant for it."""
    for unused in passed_over:
        name = _table_like(unused.place.sheet or Path(unused.place.file).stem, absent)
        if name and f"{name}.csv" in problem.message + problem.fix and not problem.place.row:
            return problem._replace(fix=f"{unused.place} was not used. {unused.fix}")
        if name in _SIGNS_OF_ABSENCE and _SIGNS_OF_ABSENCE[name] in problem.message:
            return problem._replace(fix=f"{problem.fix} {unused.place} was not used. {unused.fix}")
    return problem


def _candidates(sources: list[Source], names: tuple[str, ...], absent: list[str]) -> Iterator[Path]:
    """Find any table in a study's own folder, and elsewhere those named like one of its tables."""
    folder = sources[0].path.parent
    is_own = any(source.picks_up_tables for source in sources)
    for path in _files(folder):
        suffix = path.suffix.lower()
        if (suffix in _SUFFIXES and (is_own or _table_like(path.stem, names))) or (
            suffix in _OTHER_SUFFIXES and _named_in(path.stem, names)
        ):
            yield path
    for inner in _folders(folder) if is_own else ():
        files = _files(inner)
        if not any(path.suffix.lower() in _YAML for path in files):
            for path in files:
                if path.suffix.lower() in _SUFFIXES and _table_called(path.stem, absent):
                    yield path


def _listed(folder: Path) -> list[Path]:
    """List a folder, without hidden files or the lock files of Excel and LibreOffice."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError:
        return []


def _files(folder: Path) -> list[Path]:
    return [path for path in _listed(folder) if path.is_file()]


def _folders(folder: Path) -> list[Path]:
    found = [p for p in _listed(folder) if p.is_dir() and p.name.lower() not in _OWN_FOLDERS]
    return found[:_MOST_FOLDERS]


def _claimed_by_others(sources: list[Source], names_of: NamesOf) -> set[Path]:
    """Find the tables of the other studies and what-ifs in this folder, and just under it."""
    folder, claimed = sources[0].path.parent, set[Path]()
    for path in (path for at in (folder, *_folders(folder)) for path in _files(at)):
        if path.suffix.lower() in _YAML and path not in (source.path for source in sources):
            with suppress(InputError):
                other = Source(path, read_yaml(path, []))
                claimed |= _resolved(tables_of(other, names_of(other), []).values())
                claimed |= _resolved(named_tables(other, None, []).values())
    return claimed


def _table_like(label: str, names: Sequence[str]) -> str | None:
    """Find the table that a name suggests, as "Copy of Contracts (1)" and "contract" do."""
    return _named_in(label, names) or nearest(folded(label), names, cutoff=0.85)


def _named_in(label: str, names: Sequence[str]) -> str | None:
    spelled = "_".join(words(label)).replace("center", "centre")
    found = [name for name in names if re.search(rf"(?<![a-z]){name}(?![a-z])", spelled)]
    return max(found, key=len, default=None)


def _passed_over(
    path: Path, source: Source, names: tuple[str, ...], used: Mapping[str, TableFile]
) -> Problem:
    """Word the warning for a file that is not used, with the reason if that is known."""
    name, relative = _table_like(path.stem, names), path.relative_to(source.path.parent).as_posix()
    message = "this file looks like a table, but is not used."
    fix = "Name it under 'tables' if it should be, or move it to a subfolder."
    if name:
        fix = f"To use it, add 'tables: {{{name}: {_in_yaml(relative)}}}'. If not, move it away."
        if name in used:
            other = used[name].path.name
            message = f"this file is not used: the {name} table is read from {other}."
        elif name == "ledger" and _table_called(path.stem, [name]):
            message = "this file is not used: every line has an amount of its own."
            fix = "Clear the amounts that it should give. If there are none, move it away."
        elif name in source.entries:
            message = f"this file is not used: {source.path.name} has the {name} itself."
            fix = f"Delete one of the two. {fix}"
        elif name == "customers" and _table_called(path.stem, [name]):
            message = "this file is not used, so there are no bills."
            fix = "Give it the columns id and name, and one for each charge. Or move it away."
    return Problem(Place(str(path)), message, fix)


def _unused_sheets(
    chain: list[Source], names: tuple[str, ...], tables: Tables, absent: list[str]
) -> Iterator[Problem]:
    used = tables.files
    whole = {book.path for s in chain if (book := named_tables(s, names, []).get(WORKBOOK))}
    for path in dict.fromkeys(file.path for file in used.values()):
        if path.suffix.lower() not in grid.SUFFIXES:
            continue
        try:
            sheets = grid.sheet_names(path)
        except InputError:
            continue
        read = {file.sheet for file in used.values() if file.path == path}
        read |= {place.sheet for place in tables.places.values() if place.file == str(path)}
        for sheet in sheets if sheets[1:] else ():
            name = sheet not in read and _table_like(sheet, names if path in whole else absent)
            # The sheet of a table that a what-if replaces or drops is no oversight.
            if name and (name in absent or not _table_called(sheet.strip(), [name])):
                named = f"{{{name}: {{file: {_in_yaml(path.name)}, sheet: {_in_yaml(sheet)}}}}}"
                fix = f"To use it, add 'tables: {named}'. If not, give it another name."
                message = "this sheet is named like a table, but is not used."
                yield Problem(Place(str(path), sheet), message, fix)


def _in_yaml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
