"""All the steps in order, and the figures that they give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext

from gmc.costing.doubts import charge_doubts, service_doubts, share_doubts
from gmc.costing.fees import FeeRevenue, estimate_fees
from gmc.costing.indirect import RcFunding, Spread, fund_rc, spread_indirect
from gmc.costing.lines import Allocation, allocate_lines
from gmc.costing.parts import PartCost, split_categories
from gmc.costing.rates import Charge, set_rates
from gmc.costing.tor import TorRate, derive_tor
from gmc.graph import total
from gmc.problems import Flaw
from gmc.study.schema import Inputs

CHARGE_FIGURES = ("direct", "indirect", "total", "share", "fees", "volume", "rate")
# A caller's own decimal settings must not change a result.
ARITHMETIC = Context(prec=28)


@dataclass(frozen=True)
class Costing:
    inputs: Inputs
    allocation: Allocation
    spread: Spread
    rc: RcFunding | None
    tor: TorRate | None
    fees: Mapping[str, FeeRevenue]
    charges: Mapping[str, Charge]
    parts: Mapping[str, PartCost]
    revenue_requirement: Decimal

    @property
    def weim(self) -> dict[str, PartCost]:
        paid_for = [key for key, part in self.inputs.parts.items() if part.weim]
        return {key: self.parts[key] for key in paid_for} if self.inputs.weim else {}

    def fee_rates(self) -> dict[str, Decimal]:
        stated = {key: fee.rate for key, fee in self.inputs.supplemental_fees.items()}
        return {key: fee.rate for key, fee in self.fees.items()} | stated

    def figures(self) -> dict[str, Decimal]:
        """The main results, by their names in `gmc compute --json`."""
        figures = {"revenue_requirement": self.revenue_requirement}
        for key, charge in self.charges.items():
            for name in CHARGE_FIGURES:
                figures[f"categories.{key}.{name}"] = getattr(charge, name)
        if self.rc:
            figures["rc.funding_requirement"] = self.rc.funding_requirement
            figures["rc.share"] = self.rc.share
        if self.tor:
            figures["tor.rate"] = self.tor.rate
        for key, part in self.weim.items():
            figures[f"weim.{key}.share"], figures[f"weim.{key}.rate"] = part.share, part.rate
        return figures

    def doubts(self) -> Iterator[Flaw]:
        """Results that follow from the inputs, but that nobody is likely to have meant."""
        yield from charge_doubts(self.inputs, self.charges, self.parts)
        yield from service_doubts(self.rc, self.tor)
        yield from share_doubts(self.inputs, self.allocation, self.spread)


def compute(inputs: Inputs) -> Costing:
    with localcontext(ARITHMETIC):
        allocation = allocate_lines(inputs)
        spread = spread_indirect(inputs, allocation)
        tor = derive_tor(inputs, allocation, spread)
        fees = estimate_fees(inputs, tor)
        charges = set_rates(inputs, spread, fees)
        parts = split_categories(inputs, allocation, fees, charges)
        requirement = total(charge.total for charge in charges.values())
        rc = fund_rc(spread)
    return Costing(inputs, allocation, spread, rc, tor, fees, charges, parts, requirement)
