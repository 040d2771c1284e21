"""Warnings of results that follow from a study's inputs, but that nobody is likely to have meant.

Each is a `doubt` of the graph, so the explorer gives the same warning after an edit.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc import formats
from gmc.costing.allocation import Allocation
from gmc.costing.charges import Charge, PartCost
from gmc.costing.indirect import RcFunding, Spread
from gmc.costing.rounding import NOISE, SHARE_STEPS
from gmc.costing.tor import TorRate
from gmc.graph import doubt, total
from gmc.problems import Flaw, KeyPath
from gmc.study.keys import value_at
from gmc.study.schema import RC, Inputs

_SIGNS = "Check the amounts and their signs."
_MOST_PERIODS = 366
_HOURS_OF_A_YEAR = (8760, 8784)
_COARSEST_STEP = Decimal("0.10")
# Rounding may move a posted rate by this part of itself without a warning.
_MOST_MOVED = Decimal("0.05")
# Each of many whole percentages may have been rounded up.
_MOST_PRIOR_SHARES = Decimal("1.05")


def charge_doubts(
    inputs: Inputs, charges: Mapping[str, Charge], parts: Mapping[str, PartCost]
) -> Iterator[Flaw]:
    """Warn of a charge or a part with a negative rate, or with a share of over 100%."""
    for key, charge in charges.items():
        path = ("categories", inputs.charges[key])
        yield from _negative_rate(path, key, charge)
        yield from _over_whole(path, f"the share of {key} in the requirement", charge.share)
    for key, part in parts.items():
        if part.charge != key:
            where = ("categories", part.charge, "parts", key)
            yield from _negative_rate(where, key, part)
            yield from _over_whole(where, f"the share of {key} in {part.charge}", part.share)


def service_doubts(rc: RcFunding | None, tor: TorRate | None) -> Iterator[Flaw]:
    """Warn of an RC funding requirement or a TOR rate that is out of range."""
    if rc:
        message = "its credits exceed its costs, so its funding requirement is negative."
        yield from doubt(rc.funding_requirement < 0, Flaw((RC,), message, _SIGNS))
        yield from _over_whole((RC,), "its funding share", rc.share)
    if tor:
        message = "rounding takes the derived rate to zero, so its holders pay nothing."
        fix = "Check the volumes, or use finer steps under 'rounding'."
        yield from doubt((tor.cost != 0) & (tor.rate == 0), Flaw(("tor",), message, fix))
        yield from doubt(tor.rate < 0, Flaw(("tor",), "the derived rate is negative.", _SIGNS))
        yield from _outside_whole(("tor",), "its share of direct cost", tor.exact_cost_share)


def share_doubts(inputs: Inputs, allocation: Allocation, spread: Spread) -> Iterator[Flaw]:
    """Warn of a group's share that is out of range, or a share that rounding takes below zero."""
    rounded = [("indirect_shares", k, x.exact_share, x.share) for k, x in spread.loadings.items()]
    for key, group in allocation.followed.items():
        rounded += [("group_shares", k, group.exact[k], s) for k, s in group.shares.items()]
        path = ("groups" if key in inputs.groups else "components", key)
        for column, share in {**group.exact, **group.exact_split}.items():
            yield from _outside_whole(path, f"the share of {column} that it passes on", share)
    for rule, key, exact, share in rounded:
        message = f"the remainder leaves {key} a share of {formats.percent(share, 1)}, below zero."
        fix = "Let a larger category take the remainder, or remove 'remainder'."
        in_general = f"the remainder leaves {key} a share below zero."
        flaw = Flaw(("rounding", rule), message, fix)
        yield from doubt((share < 0) & (exact >= 0), flaw, in_general)


def _negative_rate(path: KeyPath, key: str, cost: Charge | PartCost) -> Iterator[Flaw]:
    message = (
        f"the fees of {key} ({formats.dollars(cost.fees)}) exceed its total "
        f"({formats.dollars(cost.total)}), so its rate is negative."
    )
    flaw = Flaw(path, message, "Check the fees' rates and volumes, and the units.")
    in_general = f"the fees of {key} exceed its total, so its rate is negative."
    yield from doubt((cost.total >= 0) & (cost.net < 0), flaw, in_general)
    message = f"the credits of {key} exceed its costs, so its rate is negative."
    yield from doubt(cost.total < 0, Flaw(path, message, _SIGNS))


def _over_whole(path: KeyPath, what: str, share: Decimal) -> list[Flaw]:
    flaw = Flaw(path, f"{what} is {formats.percent(share, 1)}, over 100%.", _SIGNS)
    return doubt(share > 1 + NOISE, flaw, f"{what} is over 100%.")


def _outside_whole(path: KeyPath, what: str, share: Decimal) -> list[Flaw]:
    flaw = Flaw(path, f"{what} is {formats.percent(share, 1)}, below zero.", _SIGNS)
    return [*_over_whole(path, what, share), *doubt(share < 0, flaw, f"{what} is below zero.")]


def slip_doubts(inputs: Inputs, charges: Mapping[str, Charge]) -> Iterator[Flaw]:
    """Warn of inputs so far from the ordinary that a digit or a % sign is likely astray."""
    for table in ("categories", "fees"):
        for key, entry in getattr(inputs, table).items():
            if (periods := entry.periods) is not None:
                is_hourly = (periods == _HOURS_OF_A_YEAR[0]) | (periods == _HOURS_OF_A_YEAR[1])
                fix = "Write the bills a year: 12 if monthly."
                flaw = Flaw((table, key, "periods"), "it is billed more often than every day.", fix)
                yield from doubt((periods > _MOST_PERIODS) & (is_hourly == 0), flaw)
    for path in SHARE_STEPS:
        if (step := value_at(inputs, path)) is not None:
            flaw = Flaw(path, "a step of over 10% is very coarse.", "One percent is 1% or 0.01.")
            yield from doubt(step > _COARSEST_STEP, flaw)
    for key, charge in charges.items() if inputs.rounding.rates is not None else ():
        exact, posted = (formats.rate(rate, 4) for rate in (charge.exact_rate, charge.rate))
        moves = f"this step moves the rate of {key} by more than 5% of itself"
        message = f"{moves}, from {exact} to {posted}."
        flaw = Flaw(("rounding", "rates"), message, "Use a finer step.")
        is_far = abs(charge.rate - charge.exact_rate) > abs(charge.exact_rate) * _MOST_MOVED
        yield from doubt(is_far, flaw, f"{moves}.")
    before = inputs.prior.categories.values() if inputs.prior else ()
    if shares := [was.share for was in before if was.share is not None]:
        message = f"the prior shares add to {formats.stated_percent(total(shares))}."
        flaw = Flaw(("prior", "categories"), message, "Check each: they should add to 100%.")
        in_general = "the prior shares add to well over 100%."
        yield from doubt(total(shares) > _MOST_PRIOR_SHARES, flaw, in_general)
