"""Runs all the steps of a study in order. Start reading at `compute`."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import cached_property

from gmc.costing.allocation import STEP_KINDS, Allocation, allocate_lines, allocation_ties
from gmc.costing.amounts import budget_ties, control_doubts, timecard_ties
from gmc.costing.bills import (
    Bill,
    RevenueProof,
    bill_customers,
    bill_doubts,
    proof_ties,
    prove_revenue,
)
from gmc.costing.cap import cap_doubts
from gmc.costing.charges import (
    Charge,
    FeeRevenue,
    PartCost,
    estimate_fees,
    fee_ties,
    part_ties,
    rate_ties,
    separate_charge_ties,
    set_rates,
    split_categories,
)
from gmc.costing.edam import edam_doubts, edam_ties
from gmc.costing.functions import function_ties
from gmc.costing.indirect import RcFunding, Spread, fund_rc, spread_indirect, spread_ties
from gmc.costing.result_warnings import charge_doubts, service_doubts, share_doubts, slip_doubts
from gmc.costing.ties import Tie
from gmc.costing.tor import TorRate, derive_tor
from gmc.graph import total
from gmc.problems import Flaw
from gmc.study.schema import Inputs

CHARGE_FIGURES = ("direct", "indirect", "total", "share", "fees", "volume", "rate")
# A caller's own decimal settings must not change a result.
ARITHMETIC = Context(prec=28)


@dataclass(frozen=True)
class Costing:
    """The result of every step of the method, for one scenario."""

    inputs: Inputs
    allocation: Allocation
    spread: Spread
    rc: RcFunding | None
    tor: TorRate | None
    fees: Mapping[str, FeeRevenue]
    charges: Mapping[str, Charge]
    parts: Mapping[str, PartCost]
    revenue_requirement: Decimal

    @cached_property
    def bills(self) -> dict[str, Bill]:
        """Each customer's bill. No rate depends on them, so they are worked out when asked for."""
        with localcontext(ARITHMETIC):
            return bill_customers(self.inputs, self.charges, self.fee_rates())

    @cached_property
    def proof(self) -> RevenueProof | None:
        """The revenue proof, if the study lists customers."""
        with localcontext(ARITHMETIC):
            return prove_revenue(self.inputs, self.charges, self.fees, self.bills)

    @property
    def weim(self) -> dict[str, PartCost]:
        """The parts that participants of the Western Energy Imbalance Market (WEIM) pay for."""
        paid_for = [key for key, part in self.inputs.parts.items() if part.weim]
        return {key: self.parts[key] for key in paid_for} if self.inputs.weim else {}

    def fee_rates(self) -> dict[str, Decimal]:
        """The rate of every fee, the supplemental ones too."""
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

    def ties(self, section: str | None = None, *, without: Container[str] = ()) -> list[Tie]:
        """The tie-outs that a section of the paper shows, such as "step4".

        By default, those of all sections but any in `without`.
        """
        with localcontext(ARITHMETIC):
            kept = [(key, own) for key, own in self._ties() if key not in without]
            return [tie for key, own in kept if section in (None, key) for tie in own]

    def _ties(self) -> Iterator[tuple[str, Iterator[Tie]]]:
        """Each section's tie-outs, as a generator, so that only those asked for do any work."""
        inputs, allocation, charges = self.inputs, self.allocation, self.charges
        yield "requirement", budget_ties(inputs, allocation.ledger, allocation.total.amount)
        yield "functions", timecard_ties(inputs, allocation.timecard_costs)
        yield "functions", function_ties(inputs, allocation)
        for step in STEP_KINDS:
            yield f"step{step}", allocation_ties(inputs, allocation, step)
        yield "step4", spread_ties(allocation, self.spread)
        yield "step5", rate_ties(inputs, self.spread, self.fees, charges)
        yield "bifurcation", separate_charge_ties(inputs, allocation)
        yield "weim", part_ties(inputs, charges, self.parts)
        yield "fees", fee_ties(self.fees, charges)
        yield "bills", proof_ties(inputs, charges, self.proof, self.revenue_requirement)
        yield "edam", edam_ties(inputs)

    def doubts(self) -> Iterator[Flaw]:
        """Warn of results that follow from the inputs, but that nobody is likely to have meant."""
        yield from charge_doubts(self.inputs, self.charges, self.parts)
        yield from service_doubts(self.rc, self.tor)
        yield from share_doubts(self.inputs, self.allocation, self.spread)
        yield from control_doubts(self.inputs, self.allocation.ledger, self.allocation.total.amount)
        yield from bill_doubts(self.inputs, self.proof)
        yield from slip_doubts(self.inputs, self.charges)
        yield from edam_doubts(self.inputs)
        yield from cap_doubts(self.inputs)


def compute(inputs: Inputs) -> Costing:
    """Run the steps of the method in order. Each is a function that a notebook can call alone."""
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
