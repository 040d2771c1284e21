"""The rounding that is part of the method: half up, with a stated taker of the remainder."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

from gmc.study.schema import ShareRounding

ZERO = Decimal(0)
ONE = Decimal(1)
PERCENT = Decimal("0.01")
# A quotient is cut off in its last digits, which must not decide a tie or a half.
_NOISE = Decimal("1e-18")


def total(values: Iterable[Decimal]) -> Decimal:
    return sum(values, ZERO)


def ratio(part: Decimal, whole: Decimal) -> Decimal:
    """A share that is shown, not billed: of nothing, it is zero."""
    return part / whole if whole else ZERO


def round_to(value: Decimal, step: Decimal | None) -> Decimal:
    return (value / step).to_integral_value(ROUND_HALF_UP) * step if step else value


def round_shares(shares: Mapping[str, Decimal], rule: ShareRounding) -> dict[str, Decimal]:
    """Shares in whole steps that still add to 100%."""
    if not rule.to:
        return dict(shares)
    if rule.remainder is None or rule.remainder not in shares:
        return largest_remainder(shares, rule.to)
    rounded = {key: round_to(share, rule.to) for key, share in shares.items()}
    rounded[rule.remainder] += 1 - total(rounded.values())
    return rounded


def largest_remainder(shares: Mapping[str, Decimal], step: Decimal) -> dict[str, Decimal]:
    """Round down, then give the steps left to those who lost most; in a tie, to the first."""
    steps = {key: (share / step).to_integral_value(ROUND_FLOOR) for key, share in shares.items()}
    lost = {key: (share / step - steps[key]).quantize(_NOISE) for key, share in shares.items()}
    left = int(1 / step - total(steps.values()))
    for key in sorted(lost, key=lost.__getitem__, reverse=True)[:left]:
        steps[key] += 1
    return {key: count * step for key, count in steps.items()}
