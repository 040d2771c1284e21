"""The rounding that is part of the method: half up, with a stated taker of the remainder."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.graph import choose, floor_to, is_chosen, matters, ranks, ratio, round_to, total, worded
from gmc.graph.operations import ONE, ZERO
from gmc.study.schema import Inputs, ShareRounding

__all__ = [
    "ONE",
    "PERCENT",
    "ZERO",
    "largest_remainder",
    "ratio",
    "round_shares",
    "round_to",
    "step_in_force",
    "total",
    "whole_counts",
]

PERCENT = Decimal("0.01")
# A quotient is cut off in its last digits, which must not decide a tie or a half.
NOISE = Decimal("1e-18")


def step_in_force(inputs: Inputs, step: Decimal | None) -> Decimal:
    """A step of zero rounds nothing."""
    return choose(inputs.rounding.exact, ZERO, ZERO if step is None else step)


def round_shares(
    inputs: Inputs, shares: Mapping[str, Decimal], rule: ShareRounding
) -> dict[str, Decimal]:
    """Shares in whole steps that still add to 100%."""
    if not matters(step := step_in_force(inputs, rule.to)):
        return dict(shares)
    rounded = largest_remainder(shares, step)
    if matters(has_taker := is_chosen(rule.remainder, *shares)):
        nearest = {key: round_to(share, step) for key, share in shares.items()}
        for key, share in shares.items():
            others = total(value for other, value in nearest.items() if other != key)
            text = "{}, but takes what the others leave when rounded to {}: 100% − {}"
            rest = worded(1 - others, text, share, step, others)
            own = choose(is_chosen(rule.remainder, key), rest, nearest[key])
            rounded[key] = choose(has_taker, own, rounded[key])
    return {key: choose(step, rounded[key], share) for key, share in shares.items()}


def largest_remainder(shares: Mapping[str, Decimal], step: Decimal) -> dict[str, Decimal]:
    counts = whole_counts({key: ratio(x, step) for key, x in shares.items()}, ratio(ONE, step))
    return {
        key: worded(count * step, "{}, rounded to {} by largest remainder", shares[key], step)
        for key, count in counts.items()
    }


def whole_counts(
    quotas: Mapping[str, Decimal], whole: Decimal, noise: Decimal = NOISE
) -> dict[str, Decimal]:
    """Round down, then give what is left to those who lost most; in a tie, to the first."""
    counts = {key: floor_to(quota, ONE) for key, quota in quotas.items()}
    places = ranks({key: round_to(quotas[key] - count, noise) for key, count in counts.items()})
    left = whole - total(counts.values())
    return {key: count + (places[key] <= left) for key, count in counts.items()}
