"""A cost-of-service study as a kind of input: its model, its tables and its checks."""

from collections.abc import Iterable
from typing import Any

from gmc.files.header import Column
from gmc.problems import InputError, Place, Problem, quoted, suggestion
from gmc.study import checks
from gmc.study.changes import value_at
from gmc.study.doubts import doubts
from gmc.study.inner_tables import HOME_OF, VALUES, add_outlook, add_values
from gmc.study.loader import Kind
from gmc.study.schema import ACTIVITY_KINDS, COMPONENT_KINDS, INDIRECT, RC, Inputs
from gmc.study.tables import Tables
from gmc.study.validation import MOST_FLAWS

_COST_CENTRE_COLUMNS = (
    Column("id", "code", required=True, aliases=("cost centre", "cost center", "code")),
    Column("name", required=True),
    Column("function", "code", required=True, aliases=("division",)),
    Column("budget", "number", required=True),
    Column("source"),
)


_NAMED = (Column("id", "code", required=True), Column("name", required=True))
_CATEGORY_COLUMNS = (
    *_NAMED,
    Column("volume", "number", required=True),
    Column("volume_unit"),
    Column("description"),
    Column("separate_charges", "code"),
    Column("source"),
)
_FEE_COLUMNS = (
    *_NAMED,
    Column("category", "code", required=True),
    Column("rate", "number", required=True),
    Column("unit"),
    Column("volume", "number", required=True),
    Column("periods", "number"),
)
_SUPPLEMENTAL_FEE_COLUMNS = (
    *_NAMED,
    Column("rate", "number", True),
    Column("unit"),
    Column("source"),
)


def _read_tables(tables: Tables) -> None:
    tables.add("categories", _CATEGORY_COLUMNS, beside_yaml=True)
    categories = _named(outline.get("categories") for outline in (tables.data, *tables.outlines))
    functions = _named(outline.get("functions") for outline in tables.outlines)
    parts_by_category = [
        _named(value_at(outline, ("categories", key, "parts")) for outline in tables.outlines)
        for key in categories
    ]
    parts = {key: names for named in parts_by_category for key, names in named.items()}
    splits = [list(named) for named in parts_by_category]
    by_part = [Column(key, "share", aliases=names) for key, names in parts.items()]
    fee_columns = [*_FEE_COLUMNS, *by_part, Column("source")]
    tables.add("fees", fee_columns, dict.fromkeys(parts, "split"), splits, beside_yaml=True)
    tables.add("supplemental_fees", _SUPPLEMENTAL_FEE_COLUMNS, beside_yaml=True)

    shares = categories | {RC: (), INDIRECT: ()}
    shares |= _named({RC: outline[RC]} for outline in tables.outlines if RC in outline)
    quantities = [Column(key, "quantity", aliases=names) for key, names in shares.items()]
    driver_columns = [*_NAMED, Column("unit"), *quantities, Column("source")]
    tables.add("drivers", driver_columns, dict.fromkeys(shares, "quantities"), beside_yaml=True)
    columns = [
        *_NAMED,
        Column("group", "code", required=True),
        Column("amount", "number", required=True),
        *(Column(key, "share", aliases=names) for key, names in (shares | parts).items()),
        Column("shares_from", "code"),
        *(Column(key, "number", aliases=names) for key, names in functions.items()),
        Column("reason"),
        Column("source"),
    ]
    under = dict.fromkeys(functions, "costs") | dict.fromkeys(parts, "split")
    under |= dict.fromkeys(shares, "shares")
    tables.add("lines", columns, under, [list(shares), *splits])
    if "lines" not in tables.files and not tables.data.get("lines"):
        message = "there is no lines.csv or lines.xlsx beside this file."
        fix = "Add it, name another file under 'tables', or add 'extends' if this is a what-if."
        tables.findings.problems.append(Problem(tables.places[()], message, fix))
        tables.unreadable.add(("lines",))

    by_function = [Column(key, "share", aliases=names) for key, names in functions.items()]
    tables.add("hours", [Column("id", "code", True), *by_function], wholes=[list(functions)])
    tables.add("cost_centres", _COST_CENTRE_COLUMNS)
    if "timecards" in tables.files:
        _add_timecards(tables)
    elif "cost_centres" in tables.files:
        message = "there are cost centres, but no timecards.csv or timecards.xlsx."
        fix = "Add it, with the columns cost_centre, activity and hours; or name it under 'tables'."
        place = Place(str(tables.files["cost_centres"].path))
        tables.findings.problems.append(Problem(place, message, fix))
        tables.unreadable.add(("timecards",))
    if tables.data.get("cost_centres"):
        _refuse_second_amounts(tables)
    add_outlook(tables)
    add_values(tables)


def _named(mappings: Iterable[Any]) -> dict[str, tuple[str, ...]]:
    """The ids in any of the mappings, each with its name, which may head its column too."""
    found: dict[str, tuple[str, ...]] = {}
    for mapping in mappings:
        for key, entry in mapping.items() if isinstance(mapping, dict) else ():
            name = entry.get("name") if isinstance(entry, dict) else entry
            found[key] = (*found.get(key, ()), *([name] if isinstance(name, str) and name else []))
    return found


def _add_timecards(tables: Tables) -> None:
    # Imported here, so that a study without timecards never waits for pandas.
    from gmc.files.timecards import read_timecards

    problems, source = tables.findings.problems, tables.files["timecards"]
    try:
        timecards = read_timecards(source)
    except InputError as error:
        problems += error.problems
        tables.unreadable.add(("timecards",))
        return
    problems += timecards.problems
    centres = tables.data.get("cost_centres")
    if ("cost_centres",) in tables.unreadable:
        return
    if not centres or not isinstance(centres, dict):
        fix = "Add cost_centres.csv, with the columns id, name, function and budget."
        problems.append(Problem(Place(str(source.path)), "there are no cost centres.", fix))
        tables.unreadable.add(("cost_centres",))
        return
    strangers = 0
    for key, rows in timecards.first_rows.items():
        if not isinstance(centre := centres.get(key), dict):
            if (strangers := strangers + 1) <= MOST_FLAWS:
                place = timecards.centre_column._replace(row=min(rows.values()))
                message = f"there is no cost centre {quoted(key)}."
                problems.append(Problem(place, message, suggestion(key, centres)))
        elif centre.get("hours"):
            message = f"cost centre {key} has hours here, and in the timecards too."
            place = tables.places["cost_centres", key, "hours"]
            problems.append(Problem(place, message, "Keep one of the two."))
        else:
            centre["hours"] = dict(timecards.hours[key])
            path = ("cost_centres", key, "hours")
            tables.places[path] = timecards.activity_column._replace(row=min(rows.values()))
            tables.rows[path] = rows


def _refuse_second_amounts(tables: Tables) -> None:
    """An activity's cost comes from the timecards or from its amount, never from both."""
    centres = tables.data["cost_centres"]
    booked = _named(value_at(centres, (key, "hours")) for key in _named([centres]))
    for key in booked:
        has_amount = value_at(tables.data, ("lines", key, "amount")) is not None
        if has_amount and _is_activity(tables.data, key):
            message = f"activity {key} has an amount, but the timecards give it one too."
            fix = "Clear the amount. To try another, use --set or a what-if."
            place = tables.places["lines", key, "amount"]
            tables.findings.problems.append(Problem(place, message, fix))


def _is_activity(data: dict[str, Any], key: str) -> bool:
    """Hours on any other line are reported by the checks, and its amount is not the mistake."""
    group = str(value_at(data, ("lines", key, "group")))
    component = str(value_at(data, ("groups", group, "component")) or group)
    kind = str(value_at(data, ("components", component, "kind"))).strip().lower()
    return kind not in set(COMPONENT_KINDS) - set(ACTIVITY_KINDS)


KIND = Kind(
    Inputs,
    (
        *("lines", "hours", "cost_centres", "timecards"),
        *("categories", "fees", "supplemental_fees", "drivers", *HOME_OF, VALUES),
    ),
    _read_tables,
    checks.flaws,
    doubts,
    checks.flaws_since,
)
