"""A cost-of-service study as a kind of input: its model, its tables' columns and its checks."""

from collections.abc import Iterable
from typing import Any

from gmc.files.cells import folded
from gmc.files.header import InputColumn
from gmc.problems import Flaw, KeyPath, Problem, quoted
from gmc.study import ledger_accounts, study_checks, study_warnings
from gmc.study.keys import children, value_at
from gmc.study.load import table_keys
from gmc.study.load.scenarios import Kind
from gmc.study.load.summed_tables import LEDGER, TIMECARDS, add_ledger, add_timecards
from gmc.study.load.table_keys import VALUES, Tables, add_inner, resolve
from gmc.study.schema import INDIRECT, RC, Inputs

# The ids that may head a column, each with the names that may do so too.
Headings = dict[str, tuple[str, ...]]

_ID, _NAME = InputColumn("id", "code", required=True), InputColumn("name", required=True)
_UNIT, _SOURCE = InputColumn("unit"), InputColumn("source")
_RATE, _PERIODS = InputColumn("rate", "rate", required=True), InputColumn("periods", "rate")
_VOLUME = InputColumn("volume", "number", required=True)
_COST_CENTRE_COLUMNS = (
    _ID._replace(aliases=("cost centre", "cost center", "code")),
    _NAME,
    InputColumn("function", "code", required=True, aliases=("division",)),
    InputColumn("budget", "number", required=True, ledger="zero_if_blank"),
    _SOURCE,
)
_CATEGORY_COLUMNS = (
    *(_ID, _NAME, _VOLUME, InputColumn("volume_unit"), InputColumn("rate_unit"), _PERIODS),
    *(InputColumn("description"), InputColumn("separate_charges", "flag"), _SOURCE),
)
_CATEGORY = InputColumn("category", "code", required=True)
_FEE_COLUMNS = (_ID, _NAME, _CATEGORY, _RATE, _UNIT, _VOLUME, _PERIODS)
# Their numbers are of kind "rate" because no row adds up others, so none is taken for a total.
_CAP_COLUMNS = (
    InputColumn("year", "code", required=True, aliases=("id",)),
    InputColumn("actual", "flag"),
    *(InputColumn(key, "rate", True) for key in ("operations", "financing", "offsets", "volume")),
    InputColumn("cap", "rate", required=True),
    InputColumn("design_change", "flag"),
)


def _read_tables(tables: Tables) -> None:
    """Read a study's tables. Categories and fees come first, as columns of the later ones."""
    tables.add("categories", _CATEGORY_COLUMNS, beside_yaml=True)
    categories, functions = _headings(tables, ("categories",)), _headings(tables, ("functions",))
    splits = [_headings(tables, ("categories", key, "parts")) for key in categories]
    parts = {key: names for split in splits for key, names in split.items()}
    fee_columns = [*_FEE_COLUMNS, *_columns(parts, "share"), _SOURCE]
    wholes = [list(split) for split in splits]
    tables.add("fees", fee_columns, dict.fromkeys(parts, "split"), wholes, beside_yaml=True)
    tables.add("supplemental_fees", [_ID, _NAME, _RATE, _UNIT, _SOURCE], beside_yaml=True)

    shares = categories | {RC: (), INDIRECT: ()}
    shares |= _named({RC: keys[RC]} for keys in tables.yaml_keys if RC in keys)
    driver_columns = [_ID, _NAME, _UNIT, *_columns(shares, "quantity"), _SOURCE]
    tables.add("drivers", driver_columns, dict.fromkeys(shares, "quantities"), beside_yaml=True)
    _add_lines(tables, shares, splits, functions)
    _add_customers(tables, categories | parts)
    if ("categories",) in tables.unreadable:
        # Their columns are the categories, so nothing in them can be checked.
        tables.unreadable |= {("lines",), ("drivers",), ("fees",), ("customers",)}
    tables.add("hours", [_ID, *_columns(functions, "share")], wholes=[list(functions)])
    tables.add("cost_centres", _COST_CENTRE_COLUMNS)

    holders = (("groups",), ("components",))
    resolve(tables, "lines", "group", *holders)
    resolve(tables, "lines", "shares_from", ("lines",), ("drivers",), *holders)
    resolve(tables, "fees", "category", ("categories",))
    resolve(tables, "cost_centres", "function", ("functions",))
    table_keys.resolve_ids(tables, "hours", ("lines",), *holders)
    add_timecards(tables)
    add_ledger(tables)
    add_inner(tables, "cap_years", _CAP_COLUMNS, {})
    _add_prior_lines(tables)
    table_keys.add_values(tables)


def _add_lines(
    tables: Tables, shares: Headings, splits: list[Headings], functions: Headings
) -> None:
    """Read the lines, with a column for each share, each part of a category and each function."""
    parts = {key: names for split in splits for key, names in split.items()}
    # A water district may well have a category called Accounts.
    headings = shares | parts | functions
    taken = {folded(label) for key, names in headings.items() for label in (key, *names)}
    has_ledger = LEDGER in tables.files or any(LEDGER in keys for keys in tables.yaml_keys)
    columns = [
        _ID,
        _NAME,
        InputColumn("group", "code", required=True),
        InputColumn("amount", "number", required=not has_ledger, ledger="may_be_blank"),
        *[InputColumn("accounts")] * (has_ledger and "accounts" not in taken),
        *_columns(shares | parts, "share"),
        InputColumn("shares_from", "code"),
        *_columns(functions, "number"),
        InputColumn("reason"),
        _SOURCE,
    ]
    under = dict.fromkeys(functions, "costs") | dict.fromkeys(parts, "split")
    under |= dict.fromkeys(shares, "shares")
    wholes = [list(whole) for whole in (shares, *splits)]
    tables.add("lines", columns, under, wholes, or_amounts=list(shares))
    if "lines" not in tables.files and not tables.data.get("lines"):
        message = "there is no lines.csv or lines.xlsx beside this file."
        fix = "Add it, name another file under 'tables', or add 'extends' if this is a what-if."
        tables.give_up(("lines",), Problem(tables.places[()], message, fix))


def _add_customers(tables: Tables, charges: Headings) -> None:
    """Read the customers, with a column for each charge and fee, the prior study's too."""
    charges = _headings(tables, ("prior", "categories")) | charges
    fees: Headings = dict.fromkeys(_headings(tables, ("prior", "fee_rates")), ())
    for home in (("prior", "ended_fees"), ("supplemental_fees",), ("fees",)):
        fees |= _headings(tables, home)
    under = dict.fromkeys(fees, "fees") | dict.fromkeys(charges, "volumes")
    own = [_ID, _NAME, InputColumn("prior_fixed", "number"), _SOURCE]
    counted = {k: v for k, v in (fees | charges).items() if all(k != c.key for c in own)}
    in_order = {
        key: (*counted[key], *(f"{x} {word}" for x in (key, *counted[key])))
        for keys, word in ((charges, "volume"), (fees, "count"))
        for key in keys
        if key in counted
    }
    columns = [*own[:2], *_columns(in_order, "number"), *own[2:]]
    tables.add("customers", columns, {key: under[key] for key in counted}, beside_yaml=True)
    if not (header := tables.headers.get("customers")):
        return
    found = {column.key for column in header.columns.values()}
    for key in children(tables.data.get("categories")):
        parts = _headings(tables, ("categories", key, "parts"))
        if key in counted and found.isdisjoint([key, *parts]):
            message = f"there is no column {quoted(key)}, so no bill has that charge."
            fix = "Add it, with each customer's volume. Leave it blank if none of them pays it."
            tables.findings.warn(header.place(header.row), message, fix)


def _add_prior_lines(tables: Tables) -> None:
    """Read the prior study's lines, with a column for each charge that it had."""
    takers = [*children(value_at(tables.data, ("prior", "categories"))), RC, INDIRECT]
    columns = [_ID, _NAME, InputColumn("amount", "rate", required=True)]
    columns += [InputColumn(key, "rate") for key in takers]
    add_inner(tables, "prior_lines", columns, dict.fromkeys(takers, "costs"))


def _columns(headings: Headings, kind: Any) -> list[InputColumn]:
    return [InputColumn(key, kind, aliases=names) for key, names in headings.items()]


def _headings(tables: Tables, home: KeyPath) -> Headings:
    """Collect the ids and names of the entries under a key, in any scenario."""
    return _named(value_at(keys, home) for keys in (tables.data, *tables.yaml_keys))


def _named(mappings: Iterable[Any]) -> Headings:
    found: Headings = {}
    for mapping in mappings:
        for key, name in table_keys.names_in(mapping):
            found[key] = (*found.get(key, ()), *filter(None, [name]))
    return found


def _doubts(inputs: Inputs) -> Iterable[Flaw]:
    return [*study_warnings.doubts(inputs), *ledger_accounts.ledger_doubts(inputs)]


KIND = Kind(
    Inputs,
    tables=(
        *("lines", LEDGER, "hours", "cost_centres", TIMECARDS, "categories", "fees"),
        *("supplemental_fees", "drivers", "customers", "cap_years", "prior_lines", VALUES),
    ),
    read_tables=_read_tables,
    flaws=study_checks.flaws,
    doubts=_doubts,
    flaws_since=study_checks.flaws_since,
    contradictions=study_warnings.contradictions,
    conflicts=ledger_accounts.ledger_flaws,
)
