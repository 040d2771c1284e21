"""Warnings of a study's inputs that are valid, but that nobody is likely to have meant."""

from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal

from gmc.files.cells import half_last_digit
from gmc.problems import Flaw, KeyPath, unknown
from gmc.study.budget_schema import DOLLARS_PER_UNIT, PRINTED_ROUNDING
from gmc.study.common_checks import not_whole, off_whole, unknown_keys
from gmc.study.ledger_accounts import match_accounts
from gmc.study.schema import Inputs

# CAISO's 2023 study states the two volumes 3.4% apart.
_TOR_VOLUME_TOLERANCE = Decimal("0.05")
_RATE_TOLERANCE = Decimal("0.05")


def doubts(inputs: Inputs) -> Iterator[Flaw]:
    """Warn of inputs that the calculation passes over, mostly since their id matches nothing."""
    mentions = Counter(column for line in inputs.lines.values() for column in line.shares)
    columns, booked = inputs.columns, inputs.booked_lines
    for key, line in inputs.lines.items():
        if line.amount is None and key not in booked and not inputs.ledger:
            message = "there is no amount and there are no timecards, so it costs nothing."
            yield Flaw(("lines", key, "amount"), message, "Write 0 if that is right.")
        # A whole column of zeros is for another scenario's category. One alone is a typing error.
        lone = [column for column in line.shares if mentions[column] == 1]
        yield from unknown_keys(("lines", key, "shares"), lone, "category", columns, "categories")
    yield from _customers(inputs)
    known = inputs.lines.keys() | inputs.groups.keys() | inputs.components.keys()
    if inputs.hours and not inputs.functions:
        fix = "Delete the hours table, or add 'functions'."
        yield Flaw(("hours",), "there are no functions to share the hours between.", fix)
    for key, shares in inputs.hours.items() if inputs.functions else ():
        if key not in known:
            flaw = unknown(("hours", key), "line or group", key, sorted(known), ("lines",))
            yield _or_if_gone(flaw, "delete this row")
        yield from unknown_keys(("hours", key), shares, "function", inputs.functions, "functions")
        if off_whole(shares) > PRINTED_ROUNDING:
            yield not_whole(("hours", key), shares)
    if prior := inputs.prior:
        fees = [*inputs.all_fees, *prior.ended_fees, *prior.fee_names]
        for flaw in unknown_keys(("prior", "fee_rates"), prior.fee_rates, "fee", fees, "fees"):
            remedy = f"add 'ended_fees: {{{flaw.path[-1]}: Its name}}' under 'prior'"
            yield _or_if_gone(flaw, remedy)
        path = ("prior", "part_shares")
        # A study that was rolled forward has its old parts, whether or not they go on.
        typed_parts = {} if prior.lines else prior.part_shares
        for flaw in unknown_keys(path, typed_parts, "part", inputs.parts, "categories"):
            yield _or_if_gone(flaw, "delete this")
        unnamed = [key for key, category in prior.categories.items() if not category.name]
        current, path = [*inputs.categories, *inputs.parts], ("prior", "categories")
        for flaw in unknown_keys(path, unnamed, "category", current, "categories"):
            yield _or_if_gone(flaw, "give it a 'name' here")


def _customers(inputs: Inputs) -> Iterator[Flaw]:
    """Warn of a volume that no rate is applied to, which would leave a bill too low."""
    if not inputs.customers:
        return
    prior, category_of = inputs.prior, inputs.category_of
    billed = {*inputs.charges, *inputs.prior_rates}
    known = [*inputs.categories, *inputs.parts, *inputs.prior_rates]
    fees = [*inputs.all_fees, *(prior.fee_rates if prior else ())]
    for key, customer in inputs.customers.items():
        path = ("customers", key)
        given = [charge for charge, volume in customer.volumes.items() if volume]
        counted = [fee for fee, count in customer.fees.items() if count]
        yield from unknown_keys((*path, "volumes"), given, "charge", known, "categories")
        yield from unknown_keys((*path, "fees"), counted, "fee", fees, "fees")
        for part in given:
            if (whole := category_of.get(part)) in billed and whole not in customer.volumes:
                message = f"{whole} is or was billed as one charge, but only its part has a volume."
                fix = f"Give the customer a volume of {whole} too, or 0 if it has none."
                yield Flaw((*path, "volumes", part), message, fix)


def _or_if_gone(flaw: Flaw, remedy: str) -> Flaw:
    return flaw._replace(fix=f"If it no longer exists, {remedy}. If it does: {flaw.fix}")


def contradictions(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    """Warn of inputs that are each valid, but that say different things.

    `changed` has the keys that a scenario, a what-if or `--set` has changed.
    """
    yield from _tor_volume(inputs, changed)
    yield from _credits(inputs)
    yield from _parts_of_amounts(inputs, changed)
    yield from _missing_prior_rates(inputs)
    yield from _prior_rates(inputs)


def _prior_rates(inputs: Inputs) -> Iterator[Flaw]:
    """Prior rates far from what the prior amounts give, as when the units have been changed."""
    for key, was in inputs.prior.categories.items() if inputs.prior else ():
        if was.rate and was.total is not None and was.fees is not None and was.volume:
            implied = (was.total - was.fees) * inputs.dollars_per_unit / was.volume
            if abs(implied - was.rate) > abs(was.rate) * _RATE_TOLERANCE:
                message = f"this is {was.rate:f}, but (total - fees) / volume is {implied:,.4f}."
                fix = "Give all of the prior study's amounts in this study's units."
                yield Flaw(("prior", "categories", key, "rate"), message, fix)


def _tor_volume(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    if not (tor := inputs.tor):
        return
    fee, side = inputs.fees[tor.fee], "supply" if tor.supply < tor.demand else "demand"
    credited, billed = fee.volume * fee.periods, min(tor.supply, tor.demand)
    if abs(credited - billed) > billed * _TOR_VOLUME_TOLERANCE:
        message = (
            f"the {tor.label} fee is credited on {credited:,f} (fees.{tor.fee}.volume), "
            f"but its rate is set on {billed:,f} (tor.{side}), so the credit is "
            f"{credited / billed:,.2f} times what that rate collects."
        )
        path = ("tor", side) if ("tor", side) in changed else ("fees", tor.fee, "volume")
        fix = "Change both: the fee's volume is the lesser of tor.supply and tor.demand."
        yield Flaw(path, message, fix)


def _credits(inputs: Inputs) -> Iterator[Flaw]:
    amounts: dict[str, dict[str, Decimal]] = {}
    for key, line in inputs.lines.items():
        if line.amount and inputs.kind_of(line) == "credit":
            amounts.setdefault(inputs.component_of(line), {})[key] = line.amount
    for component, lines in amounts.items():
        if (total := sum(lines.values())) > 0:
            message = (
                f"{inputs.components[component].name} is a credit, but its lines add to a cost of "
                f"{total:,f}, which raises the requirement."
            )
            fix = "Write revenues and credits with a minus sign, unless this is a cost this year."
            yield Flaw(("lines", max(lines, key=lines.__getitem__), "amount"), message, fix)


def _parts_of_amounts(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    """Warn where a line's costs by function, or dollars by category, do not add to its amount.

    A change to the amount alone is meant to scale its parts, and is no contradiction.
    """
    for table, by in (("costs", "function"), ("dollars", "category")):
        restated = {path[1] for path in changed if path[0] == "lines" and path[2:3] == (table,)}
        for key, line in inputs.lines.items():
            parts = [part for part in getattr(line, table).values() if part]
            is_rescaled = ("lines", key, "amount") in changed and key not in restated
            if not parts or is_rescaled:
                continue
            takes_ledger = line.amount is None and line.dollars
            amount = _from_ledger(inputs, key) if takes_ledger else line.amount
            if amount is None:
                continue
            slack = sum(map(half_last_digit, (amount, *parts)))
            if abs((total := sum(parts)) - amount) > slack:
                message = (
                    f"the {table} by {by} add to {total:,f}, but the amount is {amount:,f}. "
                    f"The amount counts, and the {table} are scaled to it."
                )
                yield Flaw(("lines", key, table), message, "Correct whichever is out of date.")


def _from_ledger(inputs: Inputs, line: str) -> Decimal | None:
    """The sum of a line's accounts, in the study's units."""
    if not (ledger := inputs.ledger) or not (codes := match_accounts(inputs).by_line.get(line)):
        return None
    scale = DOLLARS_PER_UNIT[ledger.units] / inputs.dollars_per_unit if ledger.units else 1
    return sum((ledger.accounts[code].amount for code in codes), Decimal(0)) * scale


def _missing_prior_rates(inputs: Inputs) -> Iterator[Flaw]:
    """Warn where the customers have a volume, but the prior study has no rate for it.

    A prior study that was rolled forward is complete, so whatever it lacks is new.
    """
    prior, customers = inputs.prior, inputs.customers.values()
    if not (prior and customers and inputs.has_prior_rates) or prior.lines:
        return
    rated = inputs.prior_rates.keys()
    used = {key for one in customers for key, volume in one.volumes.items() if volume}
    missing: list[KeyPath] = [
        ("prior", "categories", charge, "rate")
        for charge, key in inputs.charges.items()
        if {charge, key} & used and rated.isdisjoint([key, *inputs.categories[key].parts])
    ]
    counted = dict.fromkeys(key for one in customers for key, count in one.fees.items() if count)
    missing += [("prior", "fee_rates", key) for key in counted if key not in prior.fee_rates]
    for path in missing:
        message = "there is no prior rate, so the customers' prior bills have nothing for it."
        yield Flaw(path, message, "Fill it in, or write 0 if nothing was charged.")
