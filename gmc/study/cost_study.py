"""A cost-of-service study as a kind of input: its model, its tables and its checks."""

from collections.abc import Iterable
from typing import Any

from gmc.study import checks
from gmc.study.changes import value_at
from gmc.study.files.header import Column
from gmc.study.loader import Kind
from gmc.study.problems import InputError, Place, Problem, quoted, suggestion
from gmc.study.schema import INDIRECT, RC, Inputs
from gmc.study.tables import Tables

_COST_CENTRE_COLUMNS = (
    Column("id", "code", required=True, aliases=("cost centre", "cost center", "code")),
    Column("name", required=True),
    Column("function", "code", required=True, aliases=("division",)),
    Column("budget", "number", required=True),
    Column("source"),
)


def _read_tables(tables: Tables) -> None:
    categories = _named(outline.get("categories") for outline in tables.outlines)
    functions = _named(outline.get("functions") for outline in tables.outlines)
    parts_by_category = [
        _named(value_at(outline, ("categories", key, "parts")) for outline in tables.outlines)
        for key in categories
    ]
    parts = {key: names for named in parts_by_category for key, names in named.items()}
    shares = categories | {RC: (), INDIRECT: ()}
    shares |= _named({RC: outline[RC]} for outline in tables.outlines if RC in outline)
    columns = [
        Column("id", "code", required=True),
        Column("name", required=True),
        Column("group", "code", required=True),
        Column("amount", "number", required=True),
        *(Column(key, "share", aliases=names) for key, names in (shares | parts).items()),
        Column("shares_from", "code"),
        *(Column(key, "number", aliases=names) for key, names in functions.items()),
        Column("source"),
    ]
    under = dict.fromkeys(functions, "costs") | dict.fromkeys(parts, "split")
    under |= dict.fromkeys(shares, "shares")
    tables.add("lines", columns, under, [list(shares), *map(list, parts_by_category)])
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
    if tables.data.get("cost_centres"):
        _refuse_second_amounts(tables)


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
    from gmc.study.files.timecards import read_timecards

    problems, source = tables.findings.problems, tables.files["timecards"]
    try:
        bookings = read_timecards(source, problems)
    except InputError as error:
        problems += error.problems
        tables.unreadable.add(("timecards",))
        return
    centres = tables.data.get("cost_centres")
    if ("cost_centres",) in tables.unreadable:
        return
    if not centres or not isinstance(centres, dict):
        fix = "Add cost_centres.csv, with the columns id, name, function and budget."
        problems.append(Problem(Place(str(source.path)), "there are no cost centres.", fix))
        return
    strangers: dict[str, Place] = {}
    for booking in bookings:
        if isinstance(centre := centres.get(booking.cost_centre), dict):
            centre.setdefault("hours", {})[booking.activity] = booking.hours
            path = ("cost_centres", booking.cost_centre, "hours", booking.activity)
            tables.places[path] = booking.place
        else:
            strangers.setdefault(booking.cost_centre, booking.place._replace(column="cost_centre"))
    for key, place in strangers.items():
        message = f"there is no cost centre {quoted(key)}."
        problems.append(Problem(place, message, suggestion(key, centres)))


def _refuse_second_amounts(tables: Tables) -> None:
    """An activity's cost comes from the timecards or from its amount, never from both."""
    centres = tables.data["cost_centres"]
    booked = _named(value_at(centres, (key, "hours")) for key in _named([centres]))
    for key in booked:
        if value_at(tables.data, ("lines", key, "amount")) is not None:
            message = f"activity {key} has an amount, but the timecards give it one too."
            fix = "Clear the amount. To try another, use --set or a what-if."
            place = tables.places["lines", key, "amount"]
            tables.findings.problems.append(Problem(place, message, fix))


KIND = Kind(
    Inputs,
    ("lines", "hours", "cost_centres", "timecards"),
    _read_tables,
    checks.flaws,
    checks.doubts,
)
