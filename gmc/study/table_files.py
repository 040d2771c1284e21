"""Which file, or which sheet of a workbook, holds each of a study's tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar, cast

from gmc.files import workbooks
from gmc.files.dates import ORDERS
from gmc.files.header import folded
from gmc.files.numbers import DecimalMark
from gmc.files.table import TableFile
from gmc.problems import InputError, Place, Problem, quoted, suggestion
from gmc.study.sources import Source, keys_of

T = TypeVar("T", bound=str)

WORKBOOK = "workbook"
# The first two win over the others, so that an old copy beside a table is no error.
SUFFIXES = (".csv", *workbooks.SUFFIXES, ".tsv")
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")
_USUAL_SUFFIXES = SUFFIXES[:2]


def find_tables(
    chain: list[Source], names: tuple[str, ...], problems: list[Problem]
) -> dict[str, TableFile]:
    """The file of each table: named under `tables`, or lying in a study's folder."""
    files: dict[str, TableFile | None] = {}
    for source in chain:
        files |= tables_of(source, names, problems)
    return {name: file for name, file in files.items() if file}


def tables_of(
    source: Source, names: tuple[str, ...], problems: list[Problem]
) -> dict[str, TableFile | None]:
    """The tables that one YAML file brings in, and None for those that it drops."""
    mark = _setting(source, "decimal_mark", _MARKS, problems)
    order = _setting(source, "date_order", ORDERS, problems)
    blank = TableFile(source.path, None, mark, source.path, order)
    named = named_tables(source, names, problems)
    sheets: dict[str, tuple[Path, str | None]] = {}
    if book := named.pop(WORKBOOK, None):
        sheets = dict(_sheets(book[0], [name for name in names if name not in named], problems))
    files: dict[str, TableFile | None] = {}
    for name in names:
        if name in named or name in sheets:
            at = named.get(name) or sheets.get(name)
            files[name] = at and blank._replace(path=at[0], sheet=at[1])
        elif source.picks_up_tables and (path := _beside(source, name, problems)):
            files[name] = blank._replace(path=path, is_named=False)
    return files


def named_tables(
    source: Source, names: tuple[str, ...] | None, problems: list[Problem]
) -> dict[str, tuple[Path, str | None] | None]:
    """The file and sheet of each key under `tables`. One file name alone is the `workbook`."""
    entry = source.entries.get("tables")
    if entry and entry.value and isinstance(entry.value, str):
        entries = {WORKBOOK: entry}
    else:
        entries = dict(keys_of(entry, problems, names and (*names, WORKBOOK)))
    named: dict[str, tuple[Path, str | None] | None] = dict.fromkeys(entries)
    for name, entry in entries.items():
        if entry.value is not None:
            keys = {"file": entry}
            if not isinstance(entry.value, str):
                keys = dict(keys_of(entry, problems, ("file", "sheet")))
            file = str(keys["file"].value) if "file" in keys else f"{name}.xlsx"
            sheet = str(keys["sheet"].value) if "sheet" in keys else None
            named[name] = source.path.parent / file.replace("\\", "/"), sheet
    return named


def is_called(label: str, name: str) -> bool:
    """In any case and spelling: cost_centres or "Cost Centers", but not "~$lines"."""
    is_plain = label[:1].isalpha() and label[-1:].isalpha()
    return is_plain and folded(label).replace("center", "centre") == folded(name)


def _sheets(
    path: Path, names: list[str], problems: list[Problem]
) -> Iterator[tuple[str, tuple[Path, str]]]:
    try:
        sheets = workbooks.sheet_names(path)
    except InputError as error:
        # Every table would be missing, and each would say so.
        raise InputError(*problems, *error.problems) from None
    for name in names:
        found = [sheet for sheet in sheets if is_called(sheet.strip(), name)]
        if len(found) > 1:
            message = f"the sheets {quoted(found[0])} and {quoted(found[1])} are both {name}."
            problems.append(Problem(Place(str(path)), message, "Rename or delete one of them."))
        if found:
            yield name, (path, found[0])


def _beside(source: Source, name: str, problems: list[Problem]) -> Path | None:
    found = sorted(
        path
        for path in source.path.parent.iterdir()
        if path.suffix.lower() in SUFFIXES and is_called(path.stem, name)
    )
    found = [path for path in found if path.suffix.lower() in _USUAL_SUFFIXES] or found
    if len(found) > 1:
        message = f"{found[0].name} and {found[1].name} are both here."
        fix = f"Remove one, or name one: 'tables: {{{name}: {found[1].name}}}'."
        problems.append(Problem(Place(str(found[0])), message, fix))
    return found[0] if found else None


def _setting(source: Source, key: str, choices: tuple[T, ...], problems: list[Problem]) -> T | None:
    entry = source.entries.get(key)
    if entry and entry.value not in choices:
        message = f"{quoted(entry.plain())} is not a {key.replace('_', ' ')}."
        problems.append(Problem(entry.place, message, suggestion(str(entry.plain()), choices)))
        return None
    return cast(T, entry.value) if entry else None
