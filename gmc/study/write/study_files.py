"""Writing a study afresh for a person to edit: one YAML file, its tables and its JSON Schema."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc.files.written_dates import STATED_ORDERS, US_EXCEL
from gmc.problems import Findings, InputError, KeyPath, Place
from gmc.study.fields import Document
from gmc.study.keys import describe, field_at, leaves, value_at
from gmc.study.ledger_accounts import match_accounts
from gmc.study.load import loader
from gmc.study.load.loader import COST_STUDY, kind_named
from gmc.study.load.scenarios import ONLY_SCENARIO, Kind
from gmc.study.load.sources import FORMAT
from gmc.study.load.summed_tables import TIMECARDS
from gmc.study.load.table_keys import HOME_OF, VALUES, TableColumns, Tables
from gmc.study.schema import RC, Inputs
from gmc.study.write import plain_keys
from gmc.study.write.plain_keys import Keys, Percent, PlainTable, copy_of, take
from gmc.study.write.yaml_text import comment, main_file, yaml_text

_SCALAR = {"type": ["string", "number"]}


@cache
def json_schema(kind_name: str) -> str:
    """Write the JSON Schema that lets an editor complete and check this kind of study's YAML."""
    kind = kind_named(kind_name)
    schema = _as_change(kind.model.model_json_schema())
    # A dotted key stands for nested ones, as it does in --set.
    inputs = {key: schema[key] for key in ("type", "properties", "additionalProperties")}
    inputs["patternProperties"] = {r"\.": {}}
    table = {"type": ["string", "object"], "properties": {"file": _SCALAR, "sheet": _SCALAR}}
    tables = _closed(dict.fromkeys(kind.tables, table) | {"workbook": {"type": "string"}})
    if "timecards" in kind.tables:
        hours = {"type": ["string", "array"], "description": "The columns of hours to count."}
        keys = {"file": _SCALAR, "sheet": _SCALAR, "hours": hours}
        tables["properties"]["timecards"] = table | {"properties": keys}
    scenario = {"description": _SCALAR, "changes": {"$ref": "#/$defs/Changes"}}
    file_keys = {
        "format": {"const": FORMAT},
        "kind": {"const": kind_name},
        "extends": {"type": "string", "description": "The study that this one changes."},
        "decimal_mark": {"enum": ["point", "comma"]},
        "date_order": {"enum": list(STATED_ORDERS)},
        "tables": tables | {"type": ["object", "string", "null"]},
        "scenarios": {"type": "object", "additionalProperties": _closed(scenario)},
    }
    names = {name: {"$ref": f"#/properties/{name}"} for name in inputs["properties"]}
    whole = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"gmc input file: {kind_name}",
        **inputs,
        "properties": file_keys | inputs["properties"],
        "$defs": schema["$defs"] | {"Changes": inputs | {"properties": names}},
    }
    return json.dumps(whole, indent=1) + "\n"


def _closed(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _as_change(schema: dict[str, Any]) -> dict[str, Any]:
    """Loosen a schema: a file may give any part of an entry, or null. gmc checks the rest."""
    loose = {k: v for k, v in schema.items() if k not in ("required", "title", "default")}
    for key in ("properties", "$defs"):
        if key in loose:
            loose[key] = {name: _as_change(child) for name, child in loose[key].items()}
    if isinstance(loose.get("additionalProperties"), dict):
        loose["additionalProperties"] = _as_change(loose["additionalProperties"])
    if kinds := loose.get("type"):
        loose["type"] = [*([kinds] if isinstance(kinds, str) else kinds), "null"]
    return loose


# A study's scenarios as one commented YAML file and its tables, for a person to edit.

WORKBOOK = "inputs.xlsx"
SCHEMA_FILE = "study.schema.json"
SCHEMA_HINT = f"# yaml-language-server: $schema={SCHEMA_FILE}\n"
DATES_REMARK = "Excel in the US resaves July 1 as 7/1. Elsewhere, write day_first."

# Short enough to read in the YAML file, unless all numbers are to be in the workbook.
_SHORT_TABLES = ("categories", "fees", "supplemental_fees", "cap_years", VALUES)
_NOT_THE_YEARS_NUMBERS = ("rounding", "prior")
_LAST = ("prior", "commentary", "scenarios")
# The comments in a file that gmc writes. A key with none here gets its schema's description.
_REMARKS = {
    "tables": "Each sheet is a table.",
    "author": "You, or your organization.",
    "date_order": DATES_REMARK,
    "ledger": "A line with a blank amount takes the sum of its accounts in the ledger table.",
    "categories": "Each category is a column of the lines table, and so is each of its parts.",
    "components": (
        "A line's group is one of these components, or one of the groups.\n"
        "The kind decides in which step of the paper a component appears."
    ),
    "fees": "Revenue = rate x volume x periods. It comes off the category's total.",
    "supplemental_fees": "Listed in the paper only. Their revenue is among the budget lines.",
    "tor": "A fee whose rate is derived from the cost of some activities.",
    "rounding": "Rounding that is part of the method, all half up. --exact turns it off.",
    "edam": "The ramp-in of a market's new members. Delete it, and its section leaves the paper.",
    "cap": "A forecast of its own. Delete it, and its section leaves the paper.",
    "prior": "What the results are compared with. None of it enters a rate.",
    "scenarios": (
        "The first scenario is the body of the paper; each further one is an appendix.\n"
        "A scenario holds only what it changes, with the same keys as --set."
    ),
    "percentages_from": "The study that gives every percentage not stated below.",
    "gmc": "Schedule 1, the Grid Management Charge. Amounts are in dollars, and volumes in MWh.",
    "access": "Schedule 3, the access and wheeling charges.",
    "intermittent": "Schedule 4, the fees of intermittent resources.",
    "cpm": "Schedule 6, capacity payments.",
}
_PROPOSAL = """\
What the study asks for. An item's values are the results that it adopts.
 proposal:
   items:
     shares: {name: Cost category percentages, adopts: percentages, effective: 2030-01-01}
"""
_SCENARIOS = """\
The first scenario is the body of the paper; each further one is an appendix.
 scenarios:
   proposed:
   unrounded:
     changes:
       rounding.exact: true
"""


def _remark(model: type[BaseModel], path: KeyPath) -> str:
    field = field_at(model, path)
    return _REMARKS.get(".".join(path)) or (field and field.info.description) or ""


def _examples(kind: str, present: Collection[str]) -> str:
    """Show how to add the keys that a study is likely to want, and does not have."""
    offered = {"proposal": _PROPOSAL * (kind == COST_STUDY), "scenarios": _SCENARIOS}
    return "\n".join(text for key, text in offered.items() if text and key not in present)


class StudyToWrite(NamedTuple):
    """A study to be written: each scenario's keys in full, and the comment at the top."""

    kind: str
    scenarios: Mapping[str, Keys]
    heading: str
    descriptions: Mapping[str, str] = {}


def study_files(study: StudyToWrite, in_excel: bool) -> dict[str, bytes]:
    """Write the files, by name. They are read back, and a table that would differ stays in YAML.

    A table with a line called "Total" would, or with two ids that differ only in case.
    """
    kind = kind_named(study.kind)
    wanted = [x for x in kind.tables if x != TIMECARDS and (in_excel or x not in _SHORT_TABLES)]
    choices = [wanted, *([x for x in wanted if x != odd] for odd in wanted), []]
    tried = (_files(study, tables, in_excel) for tables in choices)
    # If none reads back, the inputs themselves are at fault, and loading them will say how.
    files = next((x for x in tried if _reads_back(study, x)), None)
    files = files or _files(study, wanted, in_excel)
    return files | {SCHEMA_FILE: json_schema(study.kind).encode()}


def _reads_back(study: StudyToWrite, files: Mapping[str, bytes]) -> bool:
    model = kind_named(study.kind).model
    with tempfile.TemporaryDirectory(prefix="gmc-") as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            read = loader.load(folder).scenarios
        except InputError:
            return False
    return all(
        dict(leaves(read[name].inputs)) == dict(leaves(model.model_validate(keys)))
        for name, keys in study.scenarios.items()
    )


def _files(study: StudyToWrite, tables: Collection[str], in_excel: bool) -> dict[str, bytes]:
    """Write the study with only some `tables`. The rest of its keys go in the YAML file."""
    kind = kind_named(study.kind)
    base = copy_of(next(iter(study.scenarios.values())))
    inputs = kind.model.model_validate(base)
    _leave_amounts_to_tables(inputs, base)
    scenarios = {
        name: _scenario(study.descriptions.get(name, ""), base, keys)
        for name, keys in study.scenarios.items()
    }
    whole = copy_of(base)
    sheets = list(_sheets(kind, inputs, base, [whole, *study.scenarios.values()], tables))
    keys: Keys = {"format": FORMAT} | ({} if study.kind == COST_STUDY else {"kind": study.kind})
    if in_excel:
        from gmc.study.write.input_workbook import workbook

        keys["tables"], files = WORKBOOK, {WORKBOOK: workbook(sheets, kind.model, whole)}
    else:
        files = {f"{sheet.name}.csv": plain_keys.csv_bytes(sheet) for sheet in sheets}
        if any(column.kind == "date" for sheet in sheets for column in sheet.columns):
            keys["date_order"] = US_EXCEL
    base |= {"scenarios": scenarios} if scenarios != {ONLY_SCENARIO: {}} else {}
    order = [*(key for key in kind.model.model_fields if key not in _LAST), *_LAST]
    keys |= {key: base[key] for key in order if key in base}
    text = yaml_text(keys, partial(_remark, kind.model), study.heading)
    offered = "\n".join(["", *comment(_examples(study.kind, keys)), ""]).rstrip(" ")
    return {main_file(study.kind): f"{SCHEMA_HINT}{text}{offered}".encode()} | files


def _scenario(description: str, base: Keys, keys: Keys) -> Keys:
    scenario = {"description": description, "changes": dict(plain_keys.differences(base, keys))}
    return {key: value for key, value in scenario.items() if value}


def _leave_amounts_to_tables(inputs: Document, base: Keys) -> None:
    """Take out the amounts that timecards or accounts give. Only a change can replace those."""
    if isinstance(inputs, Inputs):
        for key in (*inputs.booked_lines, *match_accounts(inputs).by_line):
            take(base, ("lines", key, "amount"))


def _layouts(kind: Kind[Any], yaml_keys: list[Keys]) -> dict[str, TableColumns]:
    """Have the reader work out the columns of each table, though there is no file to read."""
    tables = Tables(
        {}, copy_of(yaml_keys[0]), yaml_keys, defaultdict(lambda: Place("")), Findings()
    )
    kind.read_tables(tables)
    return tables.layouts


def _sheets(
    kind: Kind[Any], inputs: Document, base: Keys, yaml_keys: list[Keys], wanted: Collection[str]
) -> Iterator[PlainTable]:
    """Make each table that has rows, and take those rows out of `base`."""
    known = _layouts(kind, yaml_keys)
    # Other blank columns stay, to be filled in.
    unwanted = ["prior_fixed", *[RC] * all(RC not in keys for keys in yaml_keys)]
    for name in (name for name in wanted if name != VALUES):
        home = HOME_OF.get(name, (name,))
        if entries := value_at(base, home):
            centres = entries if name == "cost_centres" else {}
            hours = {key: take(centres, (key, "hours")) or {} for key in centres}
            yield plain_keys.take_table(name, entries, *known[name]).without_blank_columns(unwanted)
            yield from [plain_keys.timecards_table(hours)] if hours else []
        if not entries:
            take(base, home)
    if VALUES in wanted and (rows := _values(base, inputs)):
        yield PlainTable(VALUES, known[VALUES][0], rows)


def _values(base: Keys, inputs: Document) -> list[list[object]]:
    """Take out the amounts and volumes that no other table has, as the rows of one."""
    found = [
        (path, value)
        for path, value in leaves(base)
        if isinstance(value, Decimal)
        and not isinstance(value, Percent)
        and path[0] not in _NOT_THE_YEARS_NUMBERS
    ]
    for path, _ in found:
        take(base, path)
        for length in range(len(path) - 1, 1, -1):
            if value_at(base, path[:length]) == {}:
                take(base, path[:length])
    return [[".".join(path), describe(inputs, path).label, value] for path, value in found]
