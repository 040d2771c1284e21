"""Which inputs of a rolled-forward study still have the values that it started with."""

from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from gmc.files.header import Column
from gmc.files.table import Findings, TableFile, read_table
from gmc.problems import BadValueError, InputError, KeyPath, Problem
from gmc.study.changes import leaves
from gmc.study.loader import Loaded
from gmc.study.writing.keys import Keys, Percent
from gmc.study.writing.sheets import Sheet, csv_bytes

PREVIOUS = "previous"
RECORD = f"{PREVIOUS}/carried-over.csv"

_COLUMNS = (Column("key", required=True), Column("value", "rate", required=True))
# Choices of method, prices and facts of plant: it is no oversight if these stay as they were.
_STANDING_SECTIONS = frozenset({"prior", "rounding", "supplemental_fees"})
_STANDING_IN_SCHEDULE = frozenset({"trigger", "exemption", "points"})
_STANDING_FIELDS = frozenset(
    {"rate", "periods", "current_rate", "current_weim_rate", "kv", "other_kv", "regional_kv"}
    | {"mw", "small_mw", "fee_cap", "minimum"}
)
_TOPICS = {
    "categories": "Volumes",
    "fees": "Fee volumes",
    "tor": "TOR flows",
    "edam": "EDAM",
    "cap": "Cap forecast",
    "lines": "Line amounts",
    "cost_centres": "Cost center budgets and hours",
    "gmc.determinants": "Billing determinants",
    "gmc.fees": "Fee volumes",
    "gmc.reviews": "Quarterly reviews",
    "gmc.reserve": "Reserve",
    "gmc": "Other amounts of Schedule 1",
    "access": "True-ups and revisions",
    "intermittent": "Forecast and export costs",
    "rc": "RC funding",
    "rc_customers": "RC customers",
}


class Topic(NamedTuple):
    """`unchanged` is by `--set` key. `recorded` counts also those that have changed or gone."""

    name: str
    unchanged: dict[str, Decimal]
    recorded: int


def record(keys: Keys) -> bytes:
    """The amounts and volumes that belong to a year, and so are due to be replaced."""
    rows = [
        [".".join(path), value]
        for path, value in leaves(keys)
        if isinstance(value, Decimal) and not isinstance(value, Percent) and not _is_standing(path)
        # A zero tends to stay one, unless it stands in for a new distributor's first months.
        if value or path[0] == "distributors"
    ]
    return csv_bytes(Sheet("", _COLUMNS, rows))


def _is_standing(path: KeyPath) -> bool:
    in_schedule = path[0] in ("gmc", "access") and path[1] in _STANDING_IN_SCHEDULE
    return in_schedule or path[0] in _STANDING_SECTIONS or path[-1] in _STANDING_FIELDS


def record_of(loaded: Loaded[Any]) -> Path | None:
    path = loaded.chain[0].path.parent / RECORD
    return path if path.is_file() else None


def carried_over(loaded: Loaded[Any]) -> list[Topic]:
    """The topics in which any scenario still has a recorded value."""
    if not (path := record_of(loaded)):
        return []
    findings = Findings()
    rows = read_table(TableFile(path), _COLUMNS, findings).rows
    now = {
        (".".join(key), value)
        for scenario in loaded.scenarios.values()
        for key, value in leaves(scenario.inputs)
        if isinstance(value, Decimal)
    }
    by_topic: dict[str, dict[str, Any]] = {}
    for row in rows:
        key, value = str(row.values.get("key")), row.values.get("value")
        if isinstance(value, BadValueError):
            findings.problems.append(Problem(row.places["value"], value.message, value.fix))
        by_topic.setdefault(_topic(key), {})[key] = value
    if findings.problems:
        raise InputError(*findings.problems)
    return [
        Topic(name, same, len(recorded))
        for name, recorded in by_topic.items()
        if (same := {key: value for key, value in recorded.items() if (key, value) in now})
    ]


def _topic(key: str) -> str:
    named = (name for start, name in _TOPICS.items() if key.startswith(f"{start}."))
    return next(named, key.partition(".")[0].replace("_", " ").capitalize())
