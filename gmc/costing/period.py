"""One value for the whole period, where a tariff would rather not change it between scenarios."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.engine import Costing
from gmc.costing.rounding import PERCENT, step_in_force
from gmc.graph import round_to, total


class PeriodValues(NamedTuple):
    part_shares: Mapping[str, Decimal]
    tor_rate: Decimal | None
    rc_share: Decimal | None


def period_values(costings: Iterable[Costing]) -> PeriodValues:
    """Plain means of the scenarios' whole percentages and rates.

    A part counts only while it is a share of its category's charge, not a charge of its own.
    """
    shares: dict[str, list[Decimal]] = {}
    tor_rates, rc_shares = [], []
    for costing in costings:
        step = step_in_force(costing.inputs, PERCENT)
        for key, part in costing.weim.items():
            if part.charge != key:
                shares.setdefault(key, []).append(round_to(part.share, step))
        if costing.tor:
            tor_rates.append(costing.tor.rate)
        if costing.rc:
            rc_shares.append(round_to(costing.rc.share, step))
    return PeriodValues(
        {key: _mean(values) for key, values in shares.items()},
        _mean(tor_rates) if tor_rates else None,
        _mean(rc_shares) if rc_shares else None,
    )


def _mean(values: list[Decimal]) -> Decimal:
    return total(values) / len(values) if values[1:] else values[0]
