"""The tables that may lie beside a rate year's file, and their columns."""

from gmc.files.header import Column
from gmc.study.changes import value_at
from gmc.study.dates import MONTH_NAMES, MONTHS
from gmc.study.inner_tables import VALUES, add_values
from gmc.study.tables import Tables

SCHEDULE_OF = {
    **dict.fromkeys(("accounts", "contracts", "customers"), "gmc"),
    **dict.fromkeys(("owners", "owner_costs", "distributors", "wheeling"), "access"),
    "resources": "intermittent",
    "designations": "cpm",
    "rc_customers": "rc",
}
NAMES = (*SCHEDULE_OF, VALUES)
_NAMED = (Column("id", "code", required=True), Column("name", required=True))
_MONTHS = [
    Column(key, "number", aliases=(name,)) for key, name in zip(MONTHS, MONTH_NAMES, strict=True)
]


def _numbers(*keys: str, required: bool = False) -> list[Column]:
    return [Column(key, "number", required) for key in keys]


def _codes(*keys: str, required: bool = False) -> list[Column]:
    """Ids, choices, flags and dates, which the model reads from their text."""
    return [Column(key, "code", required) for key in keys]


_COLUMNS = {
    "contracts": [
        *_numbers("flows", required=True),
        *_codes("owner_schedules", "same_parent", "same_scid", "bars_recovery", required=True),
        *_codes("affidavit", "executed", "ends", required=True),
        *_codes("renegotiable", "customer"),
    ],
    "customers": [
        *_codes("weim", required=True),
        *_numbers("market", "market_excluded", "flows", "crrs"),
    ],
    "owners": [
        *_codes("kind", required=True),
        *_numbers("gross_load", "filed_requirement", "existing_rights", "local_rate"),
        *_numbers("regional_substations", "local_substations"),
        *_codes("joins", "connects_to"),
    ],
    "owner_costs": [
        *_codes("owner", "kind", required=True),
        *_numbers("amount", required=True),
        *_numbers("kv", "other_kv", "regional_rate", "local_rate"),
        *_codes("paid_to"),
    ],
    "distributors": [*_codes("owner", "is_owner", required=True), *_MONTHS],
    "wheeling": [*_codes("point", required=True), *_MONTHS],
    "resources": [
        *_numbers("mw", "energy", required=True),
        *_codes("participating", "purpa", required=True),
        *_numbers("month_energy"),
        Column("export_share", "share"),
    ],
    "designations": [
        *_numbers("payment", required=True),
        Column("availability", "share", required=True),
        Column("month"),
    ],
    "rc_customers": [
        *_codes("kind", required=True),
        *_numbers("volume", required=True),
        *_codes("within", "starts", "ends"),
    ],
}
_ACCOUNT_COLUMNS = (
    Column("account", "code", required=True, aliases=("id", "ferc account")),
    Column("name", required=True, aliases=("description",)),
    Column("amount", "number", required=True, aliases=("balance",)),
    Column("excluded", "number"),
    Column("reason"),
)
CUSTOMER_COLUMNS = [column.key for column in (*_NAMED, *_COLUMNS["customers"])]


def read(tables: Tables) -> None:
    listed = [value_at(outline, ("gmc", "fees")) for outline in tables.outlines]
    fees = {key: "fees" for named in listed if isinstance(named, dict) for key in named}
    charges = [value_at(outline, ("gmc", "charges")) for outline in tables.outlines]
    own = {
        key: "volumes"
        for named in charges
        if isinstance(named, dict)
        for key, charge in named.items()
        if isinstance(charge, dict) and ("volume" in charge or "added_volume" in charge)
    }
    under = {
        "customers": {key: to for key, to in (own | fees).items() if key not in CUSTOMER_COLUMNS},
        "distributors": dict.fromkeys(MONTHS, "load"),
        "wheeling": dict.fromkeys(MONTHS, "energy"),
    }
    tables.add("accounts", _ACCOUNT_COLUMNS)
    for name, columns in _COLUMNS.items():
        fee_columns = _numbers(*under[name]) if name == "customers" else []
        tables.add(name, [*_NAMED, *columns, *fee_columns], under.get(name))
    add_values(tables)
