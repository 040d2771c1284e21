"""The tables that may lie beside a rate year's file, and their columns."""

from typing import Any

from gmc.files.header import InputColumn
from gmc.files.written_dates import UnsettledDateError
from gmc.problems import KeyPath
from gmc.study.fields import MONTHS
from gmc.study.keys import children
from gmc.study.load.table_keys import VALUES, Tables, add_values, resolve
from gmc.study.rate_year.access_schema import JOINING_DAYS, MONTH_NAME

SCHEDULE_OF = {
    **dict.fromkeys(("accounts", "contracts", "customers"), "gmc"),
    **dict.fromkeys(("owners", "owner_costs", "distributors", "wheeling"), "access"),
    "resources": "intermittent",
    "designations": "cpm",
    "rc_customers": "rc",
}
NAMES = (*SCHEDULE_OF, VALUES)
_NAMED = (InputColumn("id", "code", required=True), InputColumn("name", required=True))
_MONTHS = [InputColumn(key, "number", aliases=(name,)) for key, name in MONTH_NAME.items()]


def _optional(kind: Any, *keys: str) -> list[InputColumn]:
    return [InputColumn(key, kind) for key in keys]


def _required(kind: Any, *keys: str) -> list[InputColumn]:
    return [InputColumn(key, kind, required=True) for key in keys]


# A "code" is an id or a choice. A "number" adds up over the rows, and a "rate" does not.
_COLUMNS = {
    "contracts": [
        *_required("number", "flows"),
        *_required(
            "flag", "owner_schedules", "same_parent", "same_scid", "bars_recovery", "affidavit"
        ),
        *_required("date", "executed", "ends"),
        *_optional("date", "renegotiable"),
        *_optional("code", "customer"),
    ],
    "customers": [
        *_required("flag", "weim"),
        *_optional("number", "market", "market_excluded", "flows", "crrs"),
    ],
    "owners": [
        *_required("code", "kind"),
        *_optional("number", "gross_load", "filed_requirement", "existing_rights"),
        *_optional("rate", "local_rate"),
        *_optional("number", "regional_substations", "local_substations"),
        *_optional("date", "joins"),
        *_optional("code", "connects_to"),
    ],
    "owner_costs": [
        *_required("code", "owner", "kind"),
        InputColumn("amount", "number", required=True, ledger="zero_if_blank"),
        *_optional("rate", "kv", "other_kv", "regional_rate", "local_rate"),
        *_optional("code", "paid_to"),
    ],
    "distributors": [*_required("code", "owner"), *_required("flag", "is_owner"), *_MONTHS],
    "wheeling": [*_required("code", "point"), *_MONTHS],
    "resources": [
        *_required("number", "mw", "energy"),
        *_required("flag", "participating", "purpa"),
        *_optional("number", "month_energy"),
        InputColumn("export_share", "share"),
    ],
    "designations": [
        *_required("number", "payment"),
        InputColumn("availability", "share", required=True),
        InputColumn("month"),
    ],
    "rc_customers": [
        *_required("code", "kind"),
        *_required("number", "volume"),
        *_optional("code", "within"),
        *_optional("date", "starts", "ends"),
    ],
}
# The columns that name an entry, and where those entries are.
_REFERENCES: dict[tuple[str, str], KeyPath] = {
    ("contracts", "customer"): ("customers",),
    ("owners", "connects_to"): ("owners",),
    ("owner_costs", "owner"): ("owners",),
    ("owner_costs", "paid_to"): ("owners",),
    ("distributors", "owner"): ("owners",),
    ("wheeling", "point"): ("access", "points"),
    ("rc_customers", "within"): ("rc_customers",),
}
_ACCOUNT_COLUMNS = (
    InputColumn("account", "code", required=True, aliases=("id", "ferc account")),
    InputColumn("name", required=True, aliases=("description",)),
    InputColumn("amount", "number", required=True, aliases=("balance",), ledger="zero_if_blank"),
    InputColumn("excluded", "number"),
    InputColumn("reason"),
)
CUSTOMER_COLUMNS = [column.key for column in (*_NAMED, *_COLUMNS["customers"])]


def read(tables: Tables) -> None:
    """Read each table that the rate year has in among its keys."""
    # The customers' table has a column for each fee, and for each charge with a volume of its own.
    schedules = [children(keys.get("gmc")) for keys in tables.yaml_keys]
    fees = {key: "fees" for gmc in schedules for key in children(gmc.get("fees"))}
    own = {
        key: "volumes"
        for gmc in schedules
        for key, charge in children(gmc.get("charges")).items()
        if children(charge).keys() & {"volume", "added_volume"}
    }
    under = {
        "customers": {key: to for key, to in (own | fees).items() if key not in CUSTOMER_COLUMNS},
        "distributors": dict.fromkeys(MONTHS, "load"),
        "wheeling": dict.fromkeys(MONTHS, "energy"),
    }
    tables.add("accounts", _ACCOUNT_COLUMNS)
    for name, columns in _COLUMNS.items():
        fee_columns = _optional("number", *under[name]) if name == "customers" else []
        tables.add(name, [*_NAMED, *columns, *fee_columns], under.get(name))
    _settle_joining_dates(tables)
    for (name, column), home in _REFERENCES.items():
        resolve(tables, name, column, home)
    add_values(tables)


def _settle_joining_dates(tables: Tables) -> None:
    """Read 7/1/2024 and 1/7/2024 alike as July 1, since no owner can join on January 7."""
    for row in children(tables.data.get("owners")).values():
        if isinstance(joins := children(row).get("joins"), UnsettledDateError):
            for day in joins.meanings.values():
                if (day.month, day.day) in JOINING_DAYS:
                    row["joins"] = day.isoformat()
