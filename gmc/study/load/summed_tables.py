"""Putting the two long tables among a study's keys, as their sums.

The timecards become each cost center's hours, and the ledger each account's amount. Their reader
is imported only when it is needed, so that other studies never wait for pandas.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any

from gmc.files.header import InputColumn
from gmc.problems import BadValueError, Findings, InputError, Place, Problem, quoted, suggestion
from gmc.study.budget_schema import (
    ACTIVITY_KINDS,
    COMPONENT_KINDS,
    DOLLARS_PER_UNIT,
    UNITS_OF_SCALE,
)
from gmc.study.keys import children, value_at
from gmc.study.ledger_accounts import match_accounts
from gmc.study.load.table_keys import HOME_OF, KEEP_ONE, Directory, TableColumns, Tables
from gmc.study.load.validation import MOST_FLAWS, UNKNOWN_ID
from gmc.study.schema import Inputs

if TYPE_CHECKING:
    from gmc.files.exports import LedgerExport, Timecards

TIMECARDS, LEDGER = "timecards", "ledger"

_ACCOUNTS = HOME_OF[LEDGER]
_LEDGER_COLUMNS = (
    InputColumn("account", "code", required=True),
    InputColumn("name"),
    InputColumn("amount", "number", required=True),
)


def add_timecards(tables: Tables) -> None:
    """Give each cost center its hours by activity, from the timecards if there are any."""
    if TIMECARDS in tables.files:
        _add_hours(tables)
    elif "cost_centres" in tables.files:
        message = "there are cost centers, but no timecards.csv or timecards.xlsx."
        fix = "Add it, with the columns cost_centre, activity and hours; or name it under 'tables'."
        place = Place(str(tables.files["cost_centres"].path))
        tables.give_up((TIMECARDS,), Problem(place, message, fix))
    _refuse_second_amounts(tables)


def _add_hours(tables: Tables) -> None:
    from gmc.files.exports import read_timecards

    source = tables.files[TIMECARDS]
    try:
        timecards = read_timecards(source)
    except InputError as error:
        tables.give_up((TIMECARDS,), *error.problems)
        return
    tables.findings.add(timecards.findings)
    if ("cost_centres",) in tables.unreadable:
        return
    if not (centres := children(tables.data.get("cost_centres"))):
        fix = "Add cost_centres.csv, with the columns id, name, function and budget."
        problem = Problem(Place(str(source.path)), "there are no cost centers.", fix)
        tables.give_up(("cost_centres",), problem)
        return
    for key, (hours, rows) in _by_id(tables, timecards, centres).items():
        path = ("cost_centres", key, "hours")
        if centres[key].get("hours"):
            message = f"cost center {key} has hours here, and in the timecards too."
            tables.findings.refuse(tables.places[path], message, KEEP_ONE)
        elif rows:
            centres[key]["hours"], tables.rows[path] = hours, rows
            tables.places[path] = timecards.activity_column._replace(row=min(rows.values()))
        if timecards.findings.problems and not any(hours.values()):
            # Its hours are in the cells that could not be read.
            tables.unreadable.add(path)


def _by_id(
    tables: Tables, timecards: "Timecards", centres: Mapping[str, Any]
) -> dict[str, tuple[dict[str, Decimal], dict[str, int]]]:
    """Give each cost center's hours and first rows by activity, with ids in place of names."""
    centre_ids, line_ids = Directory(tables, ("cost_centres",)), Directory(tables, ("lines",))
    activity_ids = {a: line_ids.id_of(a) for a in set().union(*timecards.hours.values())}
    booked: dict[str, tuple[dict[str, Decimal], dict[str, int]]] = {}
    problems, strangers = tables.findings.problems, 0
    for text, first_rows in timecards.first_rows.items():
        key = centre_ids.id_of(text)
        if isinstance(key, BadValueError) or not isinstance(centres.get(key), dict):
            strangers += 1
            is_lost = {("cost_centres", text), ("cost_centres", UNKNOWN_ID)} & tables.unreadable
            if strangers <= MOST_FLAWS and not is_lost:
                if isinstance(key, str):
                    message = f"there is no cost center {quoted(key)}."
                    key = BadValueError(message, suggestion(key, centres))
                place = timecards.centre_column._replace(row=min(first_rows.values()))
                problems.append(key.at(place))
            continue
        hours, rows = booked.setdefault(key, ({}, {}))
        for written, sum_here in timecards.hours[text].items():
            if isinstance(activity := activity_ids[written], BadValueError):
                place = timecards.activity_column._replace(row=first_rows[written])
                problems.append(activity.at(place))
            elif activity in hours:
                hours[activity] += sum_here
            else:
                hours[activity], rows[activity] = sum_here, first_rows[written]
    return booked


def _booked_activities(tables: Tables) -> dict[str, None]:
    """List the lines that any cost center has hours on, in order."""
    centres = children(tables.data.get("cost_centres")).values()
    return dict.fromkeys(key for one in centres for key in children(value_at(one, ("hours",))))


def _refuse_second_amounts(tables: Tables) -> None:
    """Refuse an amount for an activity whose cost comes from the timecards."""
    for key in _booked_activities(tables):
        has_amount = value_at(tables.data, ("lines", key, "amount")) is not None
        if has_amount and _is_activity(tables.data, key):
            message = f"activity {key} has an amount, but the timecards give it one too."
            fix = "Clear the amount. To try another, use --set or a what-if."
            tables.findings.refuse(tables.places["lines", key, "amount"], message, fix)


def _is_activity(data: dict[str, Any], key: str) -> bool:
    """Say whether a line may have hours. On any other, the hours are the mistake."""
    group = str(value_at(data, ("lines", key, "group")))
    component = str(value_at(data, ("groups", group, "component")) or group)
    kind = str(value_at(data, ("components", component, "kind"))).strip().lower()
    return kind not in set(COMPONENT_KINDS) - set(ACTIVITY_KINDS)


def add_ledger(tables: Tables) -> None:
    """Give each scenario the accounts' sums in the column of amounts that it names."""
    tables.layouts[LEDGER] = TableColumns(_LEDGER_COLUMNS, {})
    if LEDGER in tables.files and _is_a_namesake(tables):
        del tables.files[LEDGER]
    written = tables.data.get(LEDGER, {})
    if LEDGER not in tables.files or not isinstance(written, dict):
        return
    columns = ledger_columns(tables)
    by_column = {column: _ledger_keys(tables, written, column) for column in dict.fromkeys(columns)}
    tables.variants = {at: {LEDGER: by_column[column]} for at, column in enumerate(columns, 1)}
    tables.data[LEDGER] = by_column[columns[0]]


def ledger_columns(tables: Tables) -> list[str]:
    """List each scenario's column of amounts. One that has no ledger has the base study's."""
    base, *scenarios = tables.yaml_keys
    return [_column(keys if isinstance(keys.get(LEDGER), dict) else base) for keys in scenarios]


def _column(keys: object) -> str:
    column = value_at(keys, (LEDGER, "column"))
    return " ".join(column.split()) if isinstance(column, str) else ""


def _is_a_namesake(tables: Tables) -> bool:
    """Say whether ledger.csv merely lies beside a study that has every amount without it."""
    if tables.files[LEDGER].is_named or any(LEDGER in keys for keys in tables.yaml_keys):
        return False
    booked = _booked_activities(tables)
    return ("lines",) not in tables.unreadable and all(
        key in booked or ("amount" in children(line) and "accounts" not in line)
        for key, line in children(tables.data.get("lines")).items()
    )


def _ledger_keys(tables: Tables, written: dict[str, Any], column: str) -> dict[str, Any]:
    """Make the study's `ledger`, with the table's accounts and the units that it states."""
    from gmc.files.exports import read_ledger

    try:
        ledger = read_ledger(tables.files[LEDGER], column)
    except InputError as error:
        tables.give_up(_ACCOUNTS, *error.problems)
        return written
    tables.findings.add(ledger.findings)
    tables.late_checks.append(partial(_late_findings, ledger, column))
    if ledger.findings.problems and not ledger.sums:
        tables.unreadable.add(_ACCOUNTS)
    accounts = dict(children(written.get("accounts")))
    for code, one in ledger.sums.items():
        if code in accounts:
            message = f"account {code} is also at {ledger.place(code)}."
            tables.findings.refuse(tables.places[*_ACCOUNTS, code], message, KEEP_ONE)
        named = {"name": ledger.names[code]} if code in ledger.names else {}
        accounts[code] = named | {"amount": one.value}
        tables.places.setdefault((*_ACCOUNTS, code, "amount"), ledger.place(code))
    header = ledger.header
    tables.places.setdefault((LEDGER,), header.grid.place)
    tables.places[_ACCOUNTS] = header.place(header.row, header.name_at)
    first_rows = {code: one.first_row for code, one in ledger.sums.items()}
    tables.rows[_ACCOUNTS] = first_rows | dict(tables.rows.get(_ACCOUNTS, {}))
    # A format that shows thousands is too weak a sign to take the units from.
    said = next((x.unit.scale for x in ledger.units if "cell format" not in x.source), None)
    units = {"units": UNITS_OF_SCALE[said]} if said in UNITS_OF_SCALE else {}
    return units | written | {"accounts": accounts}


def _late_findings(ledger: "LedgerExport", column: str, inputs: Inputs) -> Findings:
    """Report units that the export contradicts, and totals that lines take beside their parts."""
    if not inputs.ledger or _column(inputs) != column:
        return Findings()
    taken = (code for codes in match_accounts(inputs).by_line.values() for code in codes)
    found = ledger.totals_among(frozenset(taken))
    units = inputs.ledger.units or inputs.units or "dollars"
    for said in ledger.units:
        if said.unit.scale != DOLLARS_PER_UNIT[units]:
            key = "'ledger: units'" if inputs.ledger.units else "the study's 'units'"
            held = said.unit._replace(is_money=True)
            message = f"{said.source} says that the cells hold {held}, but {key} is {units}."
            fix = "Export it in dollars."
            if right := UNITS_OF_SCALE.get(said.unit.scale):
                fix = f"If so, write 'ledger: {{units: {right}}}'."
            report = found.refuse if said.is_sure else found.warn
            report(said.place, message, f"{fix} If not, correct the export.")
    return found
