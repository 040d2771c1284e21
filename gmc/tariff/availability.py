"""What a resource is paid for capacity, given how much of the month it was available.

Schedule 6, for resources designated under the capacity procurement mechanism (CPM).
"""

from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from gmc.costing.rounding import cents
from gmc.costing.ties import Tie
from gmc.graph import ONE, ZERO, choose, floor_to, greatest, least, round_to, total, worded
from gmc.study.rate_year.year_schema import RateYear

TARGET_PERCENT = 95
NO_PAYMENT_PERCENT = 40
FULL_PERCENT = 100
# The table's "Capacity Payment Factor": each band of percents, and its step in thousandths.
BANDS = (
    (range(98, 101), 33),
    (range(97, 98), 25),
    (range(96, 97), 15),
    (range(90, 95), -15),
    (range(80, 90), -17),
    (range(41, 80), -19),
)
# In thousandths, as the table prints them at the ends of its ranges. No result is taken from these.
_PRINTED_FACTORS = {100: 1139, 90: 925, 80: 755, 41: 14}
_ROUNDINGS = {"down": floor_to, "nearest": round_to}


class CapacityPayment(NamedTuple):
    """One resource's month: its whole percent of availability, its factor and its payment."""

    percent: Decimal
    factor: Decimal
    payment: Decimal


def table_factor(percent: Decimal | int) -> Decimal:
    """The factor in Schedule 6's table, for a whole percent of availability.

        factor = 1 + a step for each percent above 95, or less one for each percent below

    So 97% gives 1 + 0.015 + 0.025. At 40% or less, the factor is 0.
    """
    whole, steps = ZERO + percent, []
    for band, step in BANDS:
        into = whole - (band.start - 1) if band.start > TARGET_PERCENT else band.stop - whole
        steps.append(greatest(ZERO, least(into, Decimal(len(band)))) * Decimal(step).scaleb(-3))
    factor = choose(whole <= NO_PAYMENT_PERCENT, ZERO, 1 + total(steps))
    return worded(factor, "the table's factor for {} percent", whole)


def printed_factor_ties() -> list[Tie]:
    """Tie out our factors against those that the table prints. Only the notebook shows these."""
    what = "The factor for {}%, in thousandths"
    return [
        Tie(what.format(percent), 1000 * table_factor(percent), Decimal(x), unit="number")
        for percent, x in _PRINTED_FACTORS.items()
    ]


def availability_factor(percent: float | Decimal | str) -> float:
    """The CPM Availability Factor of Schedule 6: 97, or "97%", gives 1.040.

    A part of a percent is dropped, so 96.9 gives the factor for 96. Like the rest of the public
    interface, it returns a float. Raises ValueError for anything but a percent from 0 to 100.
    """
    text = str(percent).strip()
    try:
        value = Decimal(text.removesuffix("%"))
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite() or not 0 <= value <= FULL_PERCENT:
        raise ValueError(f"availability must be a percent from 0 to 100, not {percent!r}")
    if 0 < value < 1 and not text.endswith("%"):
        raise ValueError(
            f"availability {text} looks like a fraction: "
            f"write {float(value) * 100:g}, or '{text}%' if that is what you mean"
        )
    return float(table_factor(int(value)))


def pay_capacity(inputs: RateYear) -> dict[str, CapacityPayment]:
    """Each month's payment to each resource (Schedule 6).

        payment = the payment at 95% availability × the availability factor

    The table has whole percents only. Dropping a part of a percent is our reading, and a setting.
    """
    if inputs.cpm is None:
        return {}
    payments = {}
    for key, row in inputs.designations.items():
        percent = _ROUNDINGS[inputs.cpm.part_percent](row.availability * 100, ONE)
        factor = table_factor(percent)
        payments[key] = CapacityPayment(percent, factor, cents(row.payment * factor))
    return payments
