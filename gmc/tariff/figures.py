"""A rate year's results by the dotted names of `gmc compute --json`."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from gmc.costing.rounding import total
from gmc.tariff.disbursement import net_bills
from gmc.tariff.engine import AccessResult, GridResult, Year

Tree = Mapping[str, Any]

_ADJUSTMENT = ("estimate", "change", "threshold", "is_triggered", "is_made", "rate")
_BILLED = ("current", "proposed")


def figures(year: Year) -> dict[str, Decimal]:
    tree: dict[str, Any] = {}
    if year.grid:
        tree |= _grid(year, year.grid)
    if year.access:
        tree |= _access(year, year.access)
    if year.forecast:
        tree["forecast_fee"] = _fields(year.forecast, ("rate", "cost_rate", "billed", "fees"))
    if year.export:
        tree["export_fee"] = _fields(year.export, ("costs", "billed", "fees"))
    tree["cpm"] = year.capacity
    if year.rc:
        tree["rc"] = {"share": year.rc.share, **year.rc.rate._asdict(), **year.rc.billing._asdict()}
    return dict(_leaves(tree, ()))


def _fields(result: object, names: Iterable[str]) -> Tree:
    return {name: getattr(result, name) for name in names}


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Decimal]]:
    if isinstance(node, Decimal | int):
        yield ".".join(path), Decimal(node)
    elif node is not None:
        for key, child in (node if isinstance(node, Mapping) else node._asdict()).items():
            yield from _leaves(child, (*path, key))


def _grid(year: Year, grid: GridResult) -> Tree:
    reviews: dict[str, dict[str, Tree]] = {}
    for one in grid.adjustments:
        reviews.setdefault(one.review, {})[one.charge] = _fields(one, _ADJUSTMENT)
    return {
        "revenue_requirement": grid.requirement.total,
        "requirement": grid.requirement._asdict()
        | {"total": None, "outside_accounts": total(grid.ledger.outside.values())},
        "categories": {
            key: _fields(rate, ("share", "total", "fees", "volume", "rate"))
            for key, rate in grid.rates.items()
        },
        "weim": {
            key: {"share": share, "rate": grid.rates[key].weim_rate}
            for key, share in year.percentages.weim.items()
        },
        "exemptions": {key: _fields(x, ("days", "flows")) for key, x in grid.exemptions.items()},
        "reviews": reviews,
        "bills": {
            key: {
                **_fields(bill, _BILLED),
                "charges": {name: _fields(line, _BILLED) for name, line in bill.charges.items()},
                "fees": {name: _fields(line, _BILLED) for name, line in bill.fees.items()},
            }
            for key, bill in grid.bills.items()
        },
    }


def _access(year: Year, access: AccessResult) -> Tree:
    return {
        "owners": {key: requirement.dollars for key, requirement in access.requirements.items()},
        "access": {
            "periods": {
                period.first_day.isoformat(): _fields(
                    period, ("rate", "utility_rates", "local_rates")
                )
                for period in access.periods
            },
            "months": {
                key: {
                    **month._asdict(),
                    "disbursed": month.disbursed,
                    "net": {name: s.net for name, s in net_bills(year.inputs, [month]).items()},
                }
                for key, month in access.months.items()
            },
        },
        "wheeling": access.wheeling,
    }
