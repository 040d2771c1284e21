"""What a finished study or rate year hands on to the next one."""

from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.rounding import CENT, PERCENT
from gmc.graph import ZERO, round_to, total
from gmc.problems import KeyPath
from gmc.study.outlook_schema import Prior
from gmc.study.schema import INDIRECT, RC
from gmc.study.write.plain_keys import Keys
from gmc.tariff.year_engine import Year

_RATE_STEP = Decimal("1e-10")


def as_prior(run: Costing, name: str, scenario: str, is_the_only: bool) -> Prior:
    """A study's results as the next study's `prior`.

    Amounts are kept to the cent, and shares in the whole percents that a tariff states.
    """
    inputs = run.inputs

    def amount(dollars: Decimal) -> Decimal:
        return _without_zeros(round_to(dollars, CENT) / inputs.dollars_per_unit)

    takers = [*run.charges, RC, INDIRECT]
    keys: Keys = {
        "name": name,
        "scenario": None if is_the_only else scenario,
        "categories": {
            key: {"name": inputs.name_of(key), "share": charge.percentage}
            | {field: amount(getattr(charge, field)) for field in ("total", "indirect", "fees")}
            | {"volume": charge.volume, "rate": _without_zeros(round_to(charge.rate, _RATE_STEP))}
            for key, charge in run.charges.items()
        },
        "direct": amount(total(charge.direct for charge in run.charges.values())),
        "indirect": amount(total(charge.indirect for charge in run.charges.values())),
        "rc_share": _whole_percent(run.rc.share) if run.rc else None,
        "part_shares": {
            key: share
            for key, part in run.parts.items()
            if part.charge != key and (share := _whole_percent(part.share)) is not None
        },
        "fee_rates": {
            key: _without_zeros(round_to(rate, _RATE_STEP))
            for key, rate in run.fee_rates().items()
            if rate >= 0
        },
        "fee_names": {key: fee.name for key, fee in inputs.all_fees.items()},
        "cap": _last_cap(run, scenario),
        "lines": {
            key: {
                "name": inputs.lines[key].name,
                "amount": amount(line.amount),
                "costs": {k: amount(line.dollars[k]) for k in takers if line.dollars.get(k)},
            }
            for key, line in run.allocation.lines.items()
        },
    }
    if tor := run.tor:
        share = _without_zeros(round_to(tor.volume_share, _RATE_STEP))
        keys["tor"] = {"cost": amount(tor.cost), "volume_share": share, "volume": tor.billed_volume}
    return Prior.model_validate({key: v for key, v in keys.items() if v not in (None, {})})


def _without_zeros(value: Decimal) -> Decimal:
    """The same number without trailing zeros."""
    return Decimal(f"{value.normalize() + 0:f}")


def _whole_percent(share: Decimal) -> Decimal | None:
    """A share in whole percents. None if fees or credits took it out of 0% to 100%."""
    return round_to(share, PERCENT) if 0 <= share <= 1 else None


def _last_cap(run: Costing, scenario: str) -> Decimal | None:
    """The cap of the last year that the scenario is named for, or else of the forecast's last."""
    years = run.inputs.cap.years if run.inputs.cap else {}
    named = [year for year in years if year in scenario] or list(years)
    return years[named[-1]].cap if named else None


def closing_rates(year: Year) -> dict[KeyPath, Decimal]:
    """The rates on December 31, after any quarterly adjustment, by the next year's key for each."""
    if not (year.grid and year.inputs.gmc):
        return {}
    rates = {key: posted.rate for key, posted in year.grid.rates.items()}
    rates |= {one.charge: one.rate for one in year.grid.adjustments}
    step, closing = year.inputs.rate_step or _RATE_STEP, dict[KeyPath, Decimal]()
    for key, rate in rates.items():
        closing["gmc", "charges", key, "current_rate"] = round_to(rate, step)
        if share := year.percentages.weim.get(key):
            closing["gmc", "charges", key, "current_weim_rate"] = round_to(rate * share, step)
    for key, fee in year.inputs.gmc.fees.items():
        closing["gmc", "fees", key, "current_rate"] = fee.rate or ZERO
    return closing
