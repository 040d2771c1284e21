"""Rolling forward: the next study's or rate year's inputs, and what is set aside on the way."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.problems import KeyPath
from gmc.study.fields import MONTH_NAMES, MONTHS, Document
from gmc.study.keys import leaves, value_at, walk_fields
from gmc.study.load.carried_over import years_in
from gmc.study.outlook_schema import Prior
from gmc.study.rate_year.year_schema import RateYear
from gmc.study.schema import Inputs
from gmc.study.write.plain_keys import Keys, keys_of_model, put, take

# These stay in the file, blank, to be filled in.
_TO_FILL_IN = ("subtitle", "date", "notice", "publication", "budget_year", "data_note")
# These leave it.
_OF_THE_OLD_PAPER = ("title", "watermark", "outline", "commentary", "proposal", "hours")
# The sections of a rate year whose dates move on a year.
_IN_THE_YEAR = (("gmc", "reviews"), ("access", "revisions"), ("access", "true_ups"))


class NextStudy(NamedTuple):
    """The next study's keys, and the old ones that it does without.

    `notes` tell the user of anything that was decided for them.
    """

    keys: Keys
    set_aside: Keys
    notes: list[str]


def prior_name(study: str) -> str:
    """Name the old study as prose says it after "the": "2023 study", or "previous study"."""
    years = years_in(study)
    return f"{years[0]} study" if len(years) == 1 else "previous study"


def next_study(inputs: Inputs, prior: Prior, keeps_author: bool) -> NextStudy:
    """Start the next study with the same numbers and reasons, and the old results as its prior.

    What only described the old budget is set aside: its sources, its control total, its column of
    the ledger, its costs by function, and what its customers paid under the study before it.
    """
    keys = keys_of_model(inputs) | {"prior": keys_of_model(prior)}
    paths = [path for path, _ in leaves(keys) if path[-1] == "source" and _ends_at_a_field(path)]
    paths += [("control_total",), ("ledger", "column")]
    paths += [("lines", key, "costs") for key in inputs.lines]
    charges, fees = {*inputs.categories, *inputs.parts}, inputs.all_fees
    for key, customer in inputs.customers.items():
        paths += [("customers", key, "prior_fixed")]
        paths += [("customers", key, "volumes", x) for x in customer.volumes if x not in charges]
        paths += [("customers", key, "fees", x) for x in customer.fees if x not in fees]
    notes = []
    if any(line.reason for line in inputs.lines.values()):
        notes.append("Each line keeps its reason. Confirm or reword it.")
    if inputs.ledger:
        notes.append("The ledger has each account's old sum. Put the new export in its place.")
    if inputs.control_total is not None:
        notes.append("The old control_total is set aside. State the new budget's.")
    return NextStudy(keys, _set_aside(inputs, keys, paths, keeps_author), notes)


def _ends_at_a_field(path: KeyPath) -> bool:
    """Say whether a path's last step is a field, since a category may be called "source" too."""
    return any(start == len(path) - 1 for _, start, _ in walk_fields(Inputs, path))


def _set_aside(old: Document, keys: Keys, paths: Sequence[KeyPath], keeps_author: bool) -> Keys:
    """Take out of `keys` what is at `paths` or was about the old paper, and return that."""
    fields = type(old).model_fields
    blank = [key for key in (*_TO_FILL_IN, *([] if keeps_author else ["author"])) if key in fields]
    aside: Keys = {}
    for path in [*((key,) for key in (*_OF_THE_OLD_PAPER, *blank)), *paths]:
        if value := take(keys, path):
            put(aside, path, value)
    keys |= dict.fromkeys(blank, "") | {"title": fields["title"].default}
    keys.setdefault("author", "")
    return aside


def next_year(
    inputs: RateYear, current: Mapping[KeyPath, Decimal], keeps_author: bool
) -> NextStudy:
    """Start the next rate year with the same numbers, and its dates a year later.

    `current` has the rates in force at the old year's end, by the key that each now goes in.
    """
    keys, old = keys_of_model(inputs), inputs.year
    keys["year"] = old + 1
    notes = [f"The current rates are those in force on December 31, {old}."] if current else []
    for charge in value_at(keys, ("gmc", "charges")) or {}:
        take(keys, ("gmc", "charges", charge, "current_weim_rate"))
    for path, rate in current.items():
        put(keys, path, max(rate, Decimal(0)))
        notes += [f"{'.'.join(path)} is 0, since the rate was negative."] * (rate < 0)
    dated = [
        (path, day)
        for path, day in leaves(keys)
        if path[:2] in _IN_THE_YEAR and isinstance(day, datetime.date)
    ]
    for path, day in dated:
        is_leap_day = (day.month, day.day) == (2, 29)
        put(keys, path, datetime.date(day.year + 1, day.month, day.day - is_leap_day))
    if moved := dict.fromkeys(".".join(path[:2]) for path, _ in dated):
        notes.append(
            f"The dates under {', '.join(moved)} are a year later. "
            "Replace these entries with the new year's, or delete them."
        )
    if inputs.access and inputs.access.revisions:
        notes.append(f"The revisions of {old} have not been added to the owners' costs and loads.")
    for designation in keys.get("designations", {}).values():
        if "month" in designation:
            designation["month"] = designation["month"].replace(str(old), str(old + 1))
    notes += [*_keep_connections(inputs, keys), *_fill_first_months(inputs, keys)]
    gone = [key for key, one in inputs.rc_customers.items() if one.ends and one.ends.year <= old]
    paths: list[KeyPath] = [("rc_customers", key) for key in gone]
    paths += [
        ("rc_customers", key, "within")
        for key, one in inputs.rc_customers.items()
        if one.within in gone and key not in gone
    ]
    notes += [f"RC service to {', '.join(gone)} ended in {old}, so it is left out."] * bool(gone)
    if gone and len(gone) == len(inputs.rc_customers):
        paths.append(("rc",))
        notes.append("That leaves no RC customer, so 'rc' is set aside too.")
    if value_at(keys, ("access", "refunds")):
        paths.append(("access", "refunds"))
        notes.append(f"The refunds of {old} are set aside, so that they are not paid again.")
    return NextStudy(keys, _set_aside(inputs, keys, paths, keeps_author), notes)


def _keep_connections(inputs: RateYear, keys: Keys) -> Iterator[str]:
    """Start the new year with the connections between owners that the old one made."""
    for key, revision in inputs.access.revisions.items() if inputs.access else ():
        if payers := take(keys, ("access", "revisions", key, "connects_to")):
            owner = keys["owners"][revision.owner]
            owner["connects_to"] = list(dict.fromkeys([*owner.get("connects_to", ()), *payers]))
            yield f"Owner {revision.owner} now connects to {', '.join(payers)} from January 1."


def _fill_first_months(inputs: RateYear, keys: Keys) -> Iterator[str]:
    """Put zeros in the months before an owner joined, for which it now needs a load."""
    billed = {month for row in inputs.distributors.values() for month in row.load}
    for key, row in inputs.distributors.items():
        if blank := [month for month in MONTHS if month in billed and month not in row.load]:
            for month in blank:
                put(keys, ("distributors", key, "load", month), Decimal(0))
            last = MONTH_NAMES[MONTHS.index(blank[-1])]
            yield f"Distributor {key} had no load until the end of {last}. Replace those zeros."


def scenario_for(year: int, linked: str, scenarios: Sequence[str]) -> str:
    """Choose the scenario that is named for `year`, if `linked` is named for earlier ones only."""

    def spans(name: str) -> range:
        years = years_in(name)
        return range(min(years), max(years) + 1) if years else range(0)

    fitting = [name for name in scenarios if year in spans(name)]
    is_past = spans(linked) and spans(linked)[-1] < year
    return fitting[0] if is_past and len(fitting) == 1 else linked
