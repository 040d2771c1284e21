"""What the method's rounding moves: the same inputs, with it and without."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing, compute
from gmc.costing.rounding import PERCENT, round_to
from gmc.study.schema import Inputs


class PushedShare(NamedTuple):
    """A share that the remainder leaves off its nearest step."""

    of: str
    column: str
    exact: Decimal
    nearest: Decimal
    used: Decimal


@dataclass(frozen=True)
class RoundingCost:
    rounded: Costing
    exact: Costing

    def bills(self) -> list[tuple[str, Decimal, Decimal]]:
        """Who pays what in a year, rounded and exact. Together they pay the whole budget."""
        inputs, sides = self.rounded.inputs, (self.rounded, self.exact)
        paid = [
            (inputs.name_of(key), [side.charges[key].net for side in sides])
            for key in inputs.charges
        ]
        if inputs.rc:
            paid.append((inputs.rc.name, [s.rc.funding_requirement for s in sides if s.rc]))
        derived = [inputs.tor.fee] if inputs.tor else []
        paid += [(inputs.fees[k].name, [s.fees[k].revenue for s in sides]) for k in derived]
        if stated := [fee for key, fee in self.rounded.fees.items() if key not in derived]:
            revenue = sum((fee.revenue for fee in stated), Decimal(0))
            paid.append(("Fees at stated rates", [revenue, revenue]))
        return [(name, rounded, exact) for name, (rounded, exact) in paid]

    def pushed(self) -> list[PushedShare]:
        rules, loadings = self.rounded.inputs.rounding, self.rounded.spread.loadings
        holders = self.rounded.inputs.groups | self.rounded.inputs.components
        shares = [
            PushedShare(
                "the indirect pool", key, x.exact_share, round_to(x.exact_share, step), x.share
            )
            for key, x in loadings.items()
            if (step := rules.indirect_shares.to)
        ]
        shares += [
            PushedShare(
                f"the costs that follow {holders[name].name}",
                key,
                exact,
                round_to(exact, step),
                group.shares[key],
            )
            for name, group in self.rounded.allocation.followed.items()
            for key, exact in group.exact.items()
            if (step := rules.group_shares.to)
        ]
        shares += [
            PushedShare("the requirement", key, x.share, round_to(x.share, PERCENT), x.percentage)
            for key, x in self.rounded.charges.items()
        ]
        return [share for share in shares if share.used != share.nearest]


def rounding_cost(inputs: Inputs) -> RoundingCost:
    rounded, exact = (
        compute(inputs.model_copy(update={"rounding": inputs.rounding.model_copy(update=setting)}))
        for setting in ({"exact": False}, {"exact": True})
    )
    return RoundingCost(rounded, exact)


def rounds_anything(inputs: Inputs) -> bool:
    rules = inputs.rounding
    tor = inputs.tor and (rules.tor_cost_share or rules.tor_volume_share or rules.tor_rate)
    return bool(rules.indirect_shares.to or rules.group_shares.to or tor)
