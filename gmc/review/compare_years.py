"""Two rate years side by side. The requirement and each charge's total and rate have causes."""

from decimal import Decimal, localcontext

from gmc.review.compare import Comparison, input_changes, movements
from gmc.tariff.engine import ARITHMETIC, GridResult, Year
from gmc.tariff.figures import figures

_PARTS = (
    *("operating_costs", "debt_service", "coverage", "other_costs_and_revenues"),
    *("reserve_adjustment", "capital"),
)
CAUSES = (*_PARTS, "rc_funding", "requirement", "percentage", "fees", "volume", "rounding")


def compare_years(a: Year, b: Year) -> Comparison:
    with localcontext(ARITHMETIC):
        causes = _causes(a.grid, b.grid) if a.grid and b.grid else {}
        moved = [
            movement._replace(causes=causes.get(movement.figure, {}))
            for movement in movements(figures(a), figures(b))
        ]
    return Comparison(list(input_changes(a.inputs, b.inputs)), moved)


def _causes(a: GridResult, b: GridResult) -> dict[str, dict[str, Decimal]]:
    before, after = a.requirement, b.requirement
    parts = {part: getattr(after, part) - getattr(before, part) for part in _PARTS}
    causes = {"revenue_requirement": parts | {"rc_funding": before.rc_funding - after.rc_funding}}
    for key in a.rates.keys() & b.rates.keys():
        was, now = a.rates[key], b.rates[key]
        at_old_share = (after.total - before.total) * was.share
        at_new_total = (now.share - was.share) * after.total
        dollars = {"requirement": at_old_share, "percentage": at_new_total}
        # As between studies: dollars move at the new volume, and the volume at the old dollars.
        rate = {k: x / now.volume for k, x in (dollars | {"fees": was.fees - now.fees}).items()}
        rate["volume"] = was.net / now.volume - was.net / was.volume
        for name, found in (("total", dollars), ("rate", rate)):
            found["rounding"] = getattr(now, name) - getattr(was, name) - sum(found.values())
            causes[f"categories.{key}.{name}"] = found
    return causes
