"""Inputs that are worth a warning, but do not stop a run."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from gmc.problems import Flaw, unknown
from gmc.study.common_checks import not_whole, off_whole, unknown_keys
from gmc.study.schema import Inputs

_PRINTED_HOURS_TOLERANCE = Decimal("0.02")


def doubts(inputs: Inputs) -> Iterator[Flaw]:
    """Inputs that move no rate, and that match nothing."""
    booked = {key for centre in inputs.cost_centres.values() for key in centre.hours}
    mentions = Counter(column for line in inputs.lines.values() for column in line.shares)
    columns = inputs.columns
    for key, line in inputs.lines.items():
        if line.amount is None and key not in booked:
            message = "there is no amount and there are no timecards, so it costs nothing."
            yield Flaw(("lines", key, "amount"), message, "Write 0 if that is right.")
        # A whole column of zeros is for another scenario's category. One alone is a typing error.
        lone = [column for column in line.shares if mentions[column] == 1]
        yield from unknown_keys(("lines", key, "shares"), lone, "category", columns, "categories")
    known = inputs.lines.keys() | inputs.groups.keys() | inputs.components.keys()
    if inputs.hours and not inputs.functions:
        fix = "Delete the hours table, or add 'functions'."
        yield Flaw(("hours",), "there are no functions to share the hours between.", fix)
    for key, shares in inputs.hours.items() if inputs.functions else ():
        if key not in known:
            flaw = unknown(("hours", key), "line or group", key, sorted(known), ("lines",))
            yield _or_if_gone(flaw, "delete this row")
        yield from unknown_keys(("hours", key), shares, "function", inputs.functions, "functions")
        if off_whole(shares) > _PRINTED_HOURS_TOLERANCE:
            yield not_whole(("hours", key), shares)
    if prior := inputs.prior:
        fees = [*inputs.fees, *inputs.supplemental_fees, *prior.ended_fees, *prior.fee_names]
        for flaw in unknown_keys(("prior", "fee_rates"), prior.fee_rates, "fee", fees, "fees"):
            yield _or_if_gone(
                flaw, f"add 'ended_fees: {{{flaw.path[-1]}: Its name}}' under 'prior'"
            )
        path = ("prior", "part_shares")
        # A study that was rolled forward has its old parts, whether or not they go on.
        typed_parts = {} if prior.lines else prior.part_shares
        for flaw in unknown_keys(path, typed_parts, "part", inputs.parts, "categories"):
            yield _or_if_gone(flaw, "delete this")
        unnamed = [key for key, category in prior.categories.items() if not category.name]
        current, path = [*inputs.categories, *inputs.parts], ("prior", "categories")
        for flaw in unknown_keys(path, unnamed, "category", current, "categories"):
            yield _or_if_gone(flaw, "give it a 'name' here")


def _or_if_gone(flaw: Flaw, remedy: str) -> Flaw:
    return flaw._replace(fix=f"If it no longer exists, {remedy}. If it does: {flaw.fix}")
