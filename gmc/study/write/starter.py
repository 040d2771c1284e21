"""Writing the files of a new study: a blank one, a copy, one in a workbook, or the next one."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from gmc import bundled
from gmc.files.encoding import decode
from gmc.files.header import InputColumn
from gmc.files.written_dates import US_EXCEL
from gmc.files.yaml_file import Entry
from gmc.problems import InputError, KeyPath, Place, Problem
from gmc.study.keys import leaves
from gmc.study.load import carried_over, loader
from gmc.study.load.carried_over import PREVIOUS, RECORD
from gmc.study.load.loader import RATE_YEAR, Loaded
from gmc.study.load.sources import Source
from gmc.study.load.table_files import WORKBOOK, named_tables, tables_of
from gmc.study.schema import Inputs
from gmc.study.write import plain_keys, study_files
from gmc.study.write.plain_keys import Keys, Percent, PlainTable, csv_bytes, keys_of_model, take
from gmc.study.write.roll_forward import NextStudy
from gmc.study.write.study_files import DATES_REMARK, SCHEMA_FILE, SCHEMA_HINT, StudyToWrite
from gmc.study.write.yaml_text import comment, edited_yaml, main_file, yaml_text

_COMMANDS = """\
   gmc compute .    prints the rates, or lists whatever is wrong in the files
   gmc render .     writes the paper
"""
_COPY = f"""\
Your own study, started from {{origin}}.
Change anything here and in the tables beside this file.
{_COMMANDS}\
When the figures are your own, rewrite the notice, publication and sources too.
"""
_NEXT = f"""\
This follows {{origin}}.
It starts with the same numbers. Replace them here and in the tables beside this file.
   gmc check .      lists those that you have not replaced yet
{_COMMANDS}\
What was said about the old numbers is set aside in {PREVIOUS}/, and is not in the paper.
"""
_BLANK = """\
# A new study. Every name and number in it is a placeholder: fill in your own.
#
#   1. Here: who you are, and the charges that recover your costs.
#   2. In {lines}: a row for each line of the budget, with its share of each charge.
#      Revenues and other credits are negative.
#   3. Run `gmc compute .` for the rates, and `gmc render .` for the paper.
format: 1
{tables}
title: Cost-of-service study
author: ""  # You, or your organization.
operator: the utility  # Who recovers the costs, as the paper's sentences say it.
charge: the rates  # What they are recovered by.
budget_year: ""  # Whose budget the lines are.
watermark: DRAFT  # Delete this line when the figures are final.

units: dollars  # Of every amount: dollars, thousands or millions.
# control_total: 950,000  # What the lines must add to. It catches one that is missing.
volume_unit: units  # What you sell, such as kWh or gallons.

# The charges. Each is a column of the lines, and its rate is its cost over its volume for a year.
# A share in the column "indirect" is spread between the charges in proportion to their other costs.
categories:
  usage:
    name: Usage
    volume: 500,000
  service:
    name: Service
    volume: 1,000
    volume_unit: accounts
    periods: 12  # Billed monthly.

# The parts of the budget. Each line's "group" is one of these.
components:
  operations: {{name: Operations, kind: direct_activity}}
  overheads: {{name: Overheads, kind: non_activity}}
  credits: {{name: Other revenue, kind: credit}}

# To take the amounts from your finance system, put its export here as ledger.csv, with the columns
# account and amount, and leave the lines' amounts blank.
#
# To show bills, add customers.csv, with the columns id, name, usage and service. To compare them
# with today's, remove the # signs below and fill in the rates in force.
# prior:
#   name: current rates
#   categories:
#     usage: {{rate: 1.20}}
#     service: {{rate: 25.00}}
"""
_BLANK_SHARES = ("usage", "service", "indirect")
_BLANK_COLUMNS = (
    *(InputColumn("id", "code"), InputColumn("name"), InputColumn("group", "code")),
    InputColumn("amount", "number"),
    *(InputColumn(key, "share") for key in _BLANK_SHARES),
    InputColumn("reason"),
)
# Each line's id, name, group and amount, the one column that has its cost, and its reason.
_BLANK_LINES = (
    ("supply", "Supply", "operations", 600_000, "usage", "It varies with use."),
    ("billing", "Billing", "operations", 200_000, "service", "Every account has it."),
    ("office", "Office", "overheads", 200_000, "indirect", None),
    ("interest", "Interest earned", "credits", -50_000, "indirect", None),
)
# A bundled title page speaks for this project. Its notice stays: it says whose figures these are.
_BLANK_COVER = {"title": "Cost-of-service study", "subtitle": "", "author": "", "date": ""}


def is_bundled(path: Path) -> bool:
    """Say whether a file is one of those that come with gmc."""
    return path.resolve().is_relative_to(bundled.PARAMS)


def require_empty(folder: Path) -> None:
    """Refuse a folder that has anything in it."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        message = "this already exists and is not an empty folder; gmc new never overwrites."
        raise InputError(Problem(Place(str(folder)), message, "Name a new folder."))


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    """Write the files, and fail rather than replace any."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as file:
            file.write(content)


def blank(in_excel: bool) -> dict[str, bytes]:
    """Write the smallest study that gives rates, with a comment on each thing to fill in."""
    rows = [
        [*names, Decimal(amount), *(Percent(1) if x == to else None for x in _BLANK_SHARES), reason]
        for *names, amount, to, reason in _BLANK_LINES
    ]
    lines = PlainTable("lines", _BLANK_COLUMNS, rows)
    name, content, tables = "lines.csv", csv_bytes(lines), ""
    if in_excel:
        from gmc.study.write.input_workbook import workbook

        keys: Keys = {"categories": {"usage": {}, "service": {}}}
        name, content = study_files.WORKBOOK, workbook([lines], Inputs, keys)
        tables = f"tables: {name}  # Each sheet is a table.\n"
    return {"study.yml": _BLANK.format(lines=name, tables=tables).encode(), name: content}


def copied(loaded: Loaded[Any], folder: Path, has_text: bool) -> dict[str, bytes]:
    """Copy the files as they are, comments and all. The study under a what-if goes in base/.

    Without `has_text`, the outline goes too, since it names the text's sections.
    """
    files: dict[str, bytes] = {}
    for depth, source in enumerate(reversed(loaded.chain)):
        within = "base/" * depth
        names, values = _tables(source, loaded)
        values |= {("extends",): "base"} | ({} if has_text else {("outline",): None})
        for path, entry in Entry(source.entries, Place("")).walk():
            is_link = plain_keys.is_link(path)
            if is_link and (study := plain_keys.linked_file(entry.value, source.path.parent)):
                values[path] = plain_keys.link_from(folder / within, study)
        if is_bundled(source.path) and loaded.kind != RATE_YEAR:
            values |= {(key,): value for key, value in _BLANK_COVER.items()}
        text = decode(source.path.read_bytes(), Place(str(source.path)))
        text = edited_yaml("\n".join(re.split(r"\r\n?|\n", text)), values)
        text = re.sub(r"(?m)^# yaml-language-server:.*\n", "", text)
        if loaded.kind == RATE_YEAR and names and "date_order" not in source.entries:
            dates = f"\\g<0>date_order: {US_EXCEL}  # {DATES_REMARK}\n"
            text = re.sub(r"(?m)^(?:kind|extends):[ ]+[^>|\s].*\n", dates, text, count=1)
        if not depth:
            guide = "\n".join(comment(_COPY.format(origin=_on_one_line(loaded.name))))
            text = f"{SCHEMA_HINT}{guide}\n#\n{text}"
        files[within + main_file(loaded.kind)] = text.encode()
        files |= {within + name: path.read_bytes() for path, name in names.items()}
    files |= _record(loaded, "base/" * (len(loaded.chain) - 1))
    return files | {SCHEMA_FILE: study_files.json_schema(loaded.kind).encode()}


def _record(loaded: Loaded[Any], within: str = "") -> dict[str, bytes]:
    """Copy the record of what was carried over: what is stale in a study is stale in its copy."""
    path = loaded.folder / RECORD
    return {within + RECORD: path.read_bytes()} if path.is_file() else {}


def _tables(source: Source, loaded: Loaded[Any]) -> tuple[dict[Path, str], dict[KeyPath, object]]:
    """Name a copy of each file that `source` reads, and give its `tables` key values to match."""
    known = loader.kind_named(loaded.kind).tables
    named = {key: t.path for key, t in named_tables(source, known, []).items() if t}
    # A table that a what-if replaces comes along too, since the paper compares the two.
    own = tables_of(source, known, [])
    beside = {key: t.path for key, t in own.items() if t and key in loaded.tables}
    names: dict[Path, str] = {}
    for key, path in [*named.items(), *beside.items()]:
        is_shared = key == WORKBOOK or [*named.values()].count(path) > 1
        name = f"{'inputs' if is_shared else key}{path.suffix.lower()}"
        if path.is_file():
            names.setdefault(path, f"{len(names)}-{name}" if name in names.values() else name)
    values: dict[KeyPath, object] = {}
    written = source.entries["tables"].plain() if named else None
    for key, path in named.items():
        at: KeyPath = ("tables",) if isinstance(written, str) else ("tables", key)
        if isinstance(written, dict) and isinstance(written[key], dict):
            at += ("file",)
        values[at] = names.get(path, path.name)
    return names, values


def in_one_workbook(loaded: Loaded[Any], folder: Path, has_text: bool) -> dict[str, bytes]:
    """Write a copy with its first scenario's numbers in a workbook. A what-if joins its base."""
    scenarios = {}
    for name, scenario in loaded.scenarios.items():
        keys = scenarios[name] = keys_of_model(scenario.inputs)
        # The workbook has one column of sums, and the other scenarios have theirs as changes.
        take(keys, ("ledger", "column"))
        plain_keys.relink(keys, scenario, folder)
        for key in _BLANK_COVER if loaded.kind != RATE_YEAR else ():
            if is_bundled(Path(scenario.origins.place((key,)).file)):
                keys[key] = _BLANK_COVER[key]
        if not has_text:
            keys.pop("outline", None)
    descriptions = {name: scenario.description for name, scenario in loaded.scenarios.items()}
    heading = _COPY.format(origin=_on_one_line(loaded.name))
    study = StudyToWrite(loaded.kind, scenarios, heading, descriptions)
    return study_files.study_files(study, in_excel=True) | _record(loaded)


def following(old: Loaded[Any], origin: str, rolled: NextStudy, in_excel: bool) -> dict[str, bytes]:
    """Write the study that was rolled forward from `old`, with what it leaves in previous/."""
    kind, inputs = old.kind, {name: scenario.inputs for name, scenario in old.scenarios.items()}
    heading = _NEXT.format(origin=_on_one_line(origin)) + "\n".join(rolled.notes)
    files = study_files.study_files(StudyToWrite(kind, {"base": rolled.keys}, heading), in_excel)
    years = carried_over.years_of(inputs) | set(carried_over.years_in(old.chain[0].name))
    rows = carried_over.record_rows(loader.kind_named(kind).model, rolled.keys, years)
    files[RECORD] = csv_bytes(PlainTable("", carried_over.COLUMNS, list(rows)))
    aside = dict(rolled.set_aside)
    for name in ("lines", "hours"):
        if entries := aside.pop(name, None):
            files[f"{PREVIOUS}/{name}.csv"] = csv_bytes(_as_it_stood(name, entries))
    if aside:
        heading = f"From {_on_one_line(origin)}. Copy back whatever is still true."
        files[f"{PREVIOUS}/set-aside.yml"] = yaml_text(aside, heading=heading).encode()
    return files


def _as_it_stood(name: str, entries: Keys) -> PlainTable:
    """Make a table of the cleared columns, under headers that they can be pasted back under."""
    rows = {key: {path[-1]: v for path, v in leaves(entry)} for key, entry in entries.items()}
    headers = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [[key, *map(row.get, headers)] for key, row in rows.items()]
    return PlainTable(name, [InputColumn(key) for key in ("id", *headers)], cells)


def _on_one_line(name: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in name).split())
