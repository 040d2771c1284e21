"""The rounding that is part of the method: half up, with a stated taker of the remainder."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.graph import (
    ONE,
    ZERO,
    choose,
    floor_to,
    is_chosen,
    matters,
    ranks,
    ratio,
    round_to,
    total,
    worded,
)
from gmc.study.charge_schema import ShareRounding
from gmc.study.schema import Inputs

PERCENT = CENT = Decimal("0.01")
# A quotient is cut off in its last digits, which must not decide a tie or a half.
NOISE = Decimal("1e-18")
# The keys of the steps that a study's shares are rounded to.
SHARE_STEPS = (
    ("rounding", "indirect_shares", "to"),
    ("rounding", "group_shares", "to"),
    ("rounding", "tor_cost_share"),
    ("rounding", "tor_volume_share"),
)


def cents(amount: Decimal) -> Decimal:
    """Dollars to the nearest cent. Half a cent rounds away from zero."""
    return round_to(amount, CENT)


def step_in_force(inputs: Inputs, step: Decimal | None) -> Decimal:
    """The step to round to. It is zero, which rounds nothing, with no step or under `exact`."""
    return choose(inputs.rounding.exact, ZERO, ZERO if step is None else step)


def round_shares(
    inputs: Inputs, shares: Mapping[str, Decimal], rule: ShareRounding
) -> dict[str, Decimal]:
    """Round shares to the rule's step, so that they still add to 100%.

    If the rule names who takes the remainder, every other share goes to its nearest step, and that
    one is 100% less the others. If it names nobody, the shares go by `largest_remainder`.

    Source: CAISO states no rule. The bundled studies' takers are inferred from its printed results.
    """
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
    """Round every share down, and give the steps left over to the shares that lost most.

    So 48.9%, 48.6% and 2.5% become 49%, 49% and 2%. A share need not end on its nearest step.
    """
    counts = whole_counts({key: ratio(x, step) for key, x in shares.items()}, ratio(ONE, step))
    return {
        key: worded(count * step, "{}, rounded to {} by largest remainder", shares[key], step)
        for key, count in counts.items()
    }


def whole_counts(
    quotas: Mapping[str, Decimal], whole: Decimal, noise: Decimal = NOISE
) -> dict[str, Decimal]:
    """Whole numbers that add to `whole`, by largest remainder. In a tie, the first gets more."""
    counts = {key: floor_to(quota, ONE) for key, quota in quotas.items()}
    places = ranks({key: round_to(quotas[key] - count, noise) for key, count in counts.items()})
    left = whole - total(counts.values())
    return {key: count + (places[key] <= left) for key, count in counts.items()}
