"""What a study that `gmc new --after` wrote still has of the study before it.

previous/carried-over.csv records each amount, volume and reason that was carried over, and the old
study's years. An input is stale until it changes, or until its author deletes its row there.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from gmc.files.header import InputColumn
from gmc.files.table_reader import TableFile, read_table
from gmc.problems import BadValueError, Findings, InputError, KeyPath, Place, Problem
from gmc.study.fields import Document
from gmc.study.keys import field_at, leaves, value_at

PREVIOUS = "previous"
RECORD = f"{PREVIOUS}/carried-over.csv"
_KEY = InputColumn("key", required=True)
COLUMNS = (_KEY, InputColumn("value", "rate", required=True), InputColumn("text"))
OLD_YEAR_FIX = (
    f"Bring the text up to date. If it means that year, delete the year's row in {RECORD}."
)

_NUMBERS_FIX = "Replace them; 'gmc check' lists them. If one is still right, delete its row here."
_OLD_YEAR = "old year"
_YEAR = re.compile("(?<![0-9])(?:19|20|21)[0-9]{2}(?![0-9])")
_SPAN = re.compile(rf"({_YEAR.pattern})\s*(?:-|–|to|through)\s*({_YEAR.pattern})")
_DATED_KEYS = ("title", "subtitle", "budget_year", "year")
_MOST_SHOWN = 8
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
    "ledger": "Ledger accounts",
    "customers": "Customers' volumes",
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


class StaleTopic(NamedTuple):
    """A group of inputs, such as the volumes, of which some are still the last study's.

    `unchanged` is by `--set` key. `recorded` also counts those that have changed or gone.
    """

    name: str
    unchanged: dict[str, Decimal]
    recorded: int


@dataclass(frozen=True)
class CarriedOver:
    """What a study still has of the one before it: numbers by topic, and reasons by key.

    `old_years` are those that the old study was about, and that the new one is not.
    """

    record: Path
    topics: list[StaleTopic]
    reasons: dict[str, str]
    old_years: tuple[int, ...]

    def warnings(self) -> list[Problem]:
        """Word the warnings that every command gives: one for numbers, and one for reasons."""
        found, place = [], Place(str(self.record))
        if self.topics:
            counts = [f"{t.name}, {len(t.unchanged):,} of {t.recorded:,}" for t in self.topics]
            message = f"these numbers are still the last study's: {'; '.join(counts)}."
            found.append(Problem(place, message, _NUMBERS_FIX))
        if count := len(self.reasons):
            some = f"{count:,} reasons are" if count > 1 else "1 reason is"
            fix = "Read each in the study. Reword it, or confirm it by deleting its row here."
            found.append(Problem(place, f"{some} still the last study's, and not confirmed.", fix))
        return found

    def report(self) -> str:
        """Word the list that `gmc check` prints."""
        if not (self.topics or self.reasons):
            return "No input still has the value that it was rolled forward with."
        lines = ["These inputs still have the values that they were rolled forward with:"]
        for name, unchanged, recorded in self.topics:
            lines += ["", f"{name}, {len(unchanged):,} of {recorded:,}:"]
            lines += _shortened([f"{key} = {value:,f}" for key, value in unchanged.items()])
        if self.reasons:
            lines += ["", f"Reasons to confirm, {len(self.reasons):,}:"]
            lines += _shortened([f"{key}: {text}" for key, text in self.reasons.items()])
        return "\n".join([*lines, "", f"If one is still right, delete its row in {self.record}."])

    def to_dict(self) -> dict[str, Any]:
        """Give the keys that `gmc check --json` adds."""
        numbers = {key: value for topic in self.topics for key, value in topic.unchanged.items()}
        return {"carried_over": numbers, "reasons_to_confirm": self.reasons}


def _shortened(items: list[str]) -> list[str]:
    shown = items if len(items) <= _MOST_SHOWN else items[: _MOST_SHOWN - 2]
    more = [f"and {len(items) - len(shown):,} more, which --json lists."] * (shown != items)
    return [f"  {item}" for item in (*shown, *more)]


def years_in(text: str) -> list[int]:
    """List the years that a text names."""
    return [int(year) for year in _YEAR.findall(text)]


def years_of(scenarios: Mapping[str, Document]) -> set[int]:
    """Find the years that a study is about: in its title, its budget year and its scenarios."""
    named = [value_at(inputs, (key,)) for inputs in scenarios.values() for key in _DATED_KEYS]
    years = set[int]()
    for text in map(str, (*scenarios, *named)):
        years.update(years_in(text))
        for first, last in _SPAN.findall(text):
            years.update(range(int(first), int(last) + 1))
    return years


def record_rows(
    model: type[Document], keys: dict[str, Any], years: set[int]
) -> Iterator[list[Any]]:
    """Make the record's rows: what belongs to a year, and so is due to be replaced or confirmed."""
    for path, value in leaves(keys):
        if _is_a_reason(path) and value:
            yield [".".join(path), None, value]
        elif isinstance(value, Decimal) and not _is_standing(model, keys, path):
            # A zero tends to stay one, unless it stands in for a new distributor's first months.
            yield from [[".".join(path), value]] * bool(value or path[0] == "distributors")
    yield from ([_OLD_YEAR, year] for year in sorted(years))


def _is_a_reason(path: KeyPath) -> bool:
    return path[::2] == ("lines", "reason") or path[:2] == ("ledger", "left_out")


def _is_standing(model: type[Document], keys: dict[str, Any], path: KeyPath) -> bool:
    """Say whether a number is one that may well stay the same from year to year."""
    field = field_at(model, path)
    return (
        bool(field and field.is_percent)
        or path[0] in _STANDING_SECTIONS
        or path[-1] in _STANDING_FIELDS
        or (path[0] in ("gmc", "access") and path[1] in _STANDING_IN_SCHEDULE)
        or (path[0] == "cap" and bool(value_at(keys, (*path[:-1], "actual"))))
    )


def find_carried_over(folder: Path, scenarios: Mapping[str, Document]) -> CarriedOver | None:
    """Find what any scenario still has as it was recorded. None if there is no record."""
    if not (path := folder / RECORD).is_file():
        return None
    findings = Findings()
    now = {
        (".".join(key), value)
        for inputs in scenarios.values()
        for key, value in leaves(inputs)
        if isinstance(value, Decimal) or _is_a_reason(key)
    }
    # Earlier releases recorded the cap's actual years too, which are right to stay as they are.
    actual = {
        ".".join(key[:-1])
        for inputs in scenarios.values()
        for key, value in leaves(value_at(inputs, ("cap", "years")) or {})
        if key[-1] == "actual" and value
    }
    by_topic: dict[str, dict[str, Any]] = {}
    reasons, years = {}, set()
    # Emptying the file confirms everything, as deleting it does.
    is_empty = not path.read_bytes().strip(b"\xef\xbb\xbf\r\n ,")
    for row in () if is_empty else read_table(TableFile(path), COLUMNS, findings).rows:
        key, value = str(row.values.get("key")), row.values.get("value")
        if isinstance(value, BadValueError):
            findings.problems.append(value.at(row.places["value"]))
        elif key == _OLD_YEAR:
            years.add(int(row.amount("value")))
        elif key.removeprefix("cap.years.").rpartition(".")[0] in actual:
            continue
        elif value is not None:
            by_topic.setdefault(_topic(key), {})[key] = value
        elif (key, text := row.values.get("text")) in now:
            reasons[key] = str(text)
    if findings.problems:
        raise InputError(*findings.problems)
    topics = [
        StaleTopic(name, same, len(recorded))
        for name, recorded in by_topic.items()
        if (same := {key: value for key, value in recorded.items() if (key, value) in now})
    ]
    return CarriedOver(path, topics, reasons, tuple(sorted(years - years_of(scenarios))))


def old_years(loaded: Any) -> tuple[int, ...]:
    """List the years that the text of a `Loaded` study is likely to name only by oversight."""
    return found.old_years if (found := loaded.carried_over()) else ()


def _topic(key: str) -> str:
    named = (name for start, name in _TOPICS.items() if key.startswith(f"{start}."))
    return next(named, key.partition(".")[0].replace("_", " ").capitalize())
