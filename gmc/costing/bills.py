"""Who pays: each customer's bill at the prior rates and at these, and the revenue proof.

A rate year bills its customers with the same `Bill`, and names its figures the same way.
"""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing.charges import Charge, FeeRevenue, rates_rounding_room
from gmc.costing.rounding import CENT, cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, Figure, doubt, least, ratio, total
from gmc.problems import Flaw
from gmc.study.charge_schema import Customer
from gmc.study.schema import Inputs

# Published volumes are rounded, so those of the customers may miss their total by this part of it.
VOLUME_TOLERANCE = Decimal("0.001")


class BillLine(NamedTuple):
    """One charge or fee on a bill. "Current" is at the prior rate, and "proposed" at the new."""

    volume: Decimal
    current_rate: Decimal
    proposed_rate: Decimal

    @property
    def current(self) -> Decimal:
        return cents(self.volume * self.current_rate)

    @property
    def proposed(self) -> Decimal:
        return cents(self.volume * self.proposed_rate)

    @property
    def change(self) -> Decimal:
        return self.proposed - self.current


class Bill(NamedTuple):
    """A year's bill. Each line is rounded to the cent, and a total is the sum of its lines.

    `fixed` is a lump sum that was paid beside the prior rates, and that the new rates replace.
    """

    volumes: Mapping[str, Decimal]
    charges: Mapping[str, BillLine]
    fees: Mapping[str, BillLine]
    fixed: Decimal | None = None

    @property
    def lines(self) -> list[BillLine]:
        return [*self.charges.values(), *self.fees.values()]

    @property
    def current(self) -> Decimal:
        lump_sum = [] if self.fixed is None else [self.fixed]
        return total([*(line.current for line in self.lines), *lump_sum])

    @property
    def proposed(self) -> Decimal:
        return total(line.proposed for line in self.lines)

    @property
    def change(self) -> Decimal:
        return self.proposed - self.current

    @property
    def change_share(self) -> Decimal:
        """The change as a part of the current bill. It is zero where there is no current bill."""
        return ratio(self.change, self.current)


def bill_customers(
    inputs: Inputs, charges: Mapping[str, Charge], fee_rates: Mapping[str, Decimal]
) -> dict[str, Bill]:
    """Each customer's bill for a year, on the same volumes at the prior rates and at these.

        a line = the customer's volume × billing periods × the rate, to the cent

    A new charge or fee has a prior rate of zero, and one that has ended has a new rate of zero.

    Source: our own rule. CAISO's studies give no customer's bill.
    """
    if not inputs.customers:
        return {}
    prior, old = inputs.prior, inputs.prior_rates
    old_fees = prior.fee_rates if prior and inputs.has_prior_rates else {}
    new = {key: charge.rate for key, charge in charges.items()}

    def bill(customer: Customer) -> Bill:
        given = {key: volume_on(inputs, customer, key) for key in new | old}
        volumes = {key: volume for key, volume in given.items() if volume is not None}
        lines = {
            key: BillLine(volume * inputs.periods_of(key), old.get(key, ZERO), new.get(key, ZERO))
            for key, volume in volumes.items()
        }
        fees = {
            key: BillLine(
                count * inputs.fees[key].periods if key in inputs.fees else count,
                old_fees.get(key, ZERO),
                fee_rates.get(key, ZERO),
            )
            for key, count in customer.fees.items()
        }
        return Bill(volumes, lines, fees, customer.prior_fixed)

    return {key: bill(customer) for key, customer in inputs.customers.items()}


def volume_on(inputs: Inputs, customer: Customer, charge: str) -> Decimal | None:
    """A customer's volume for a charge. A part has its category's, unless it is given its own."""
    given = customer.volumes
    return given.get(charge, given.get(inputs.category_of.get(charge, "")))


class ProofLine(NamedTuple):
    """One charge or fee in the revenue proof, with the study's volume and the customers'.

    `required` is what the study needs from it, and `billed` what the customers' bills have of it.
    """

    volume: Decimal
    listed_volume: Decimal
    rate: Decimal
    required: Decimal
    billed: Decimal

    @property
    def unlisted(self) -> Decimal:
        """What the rate brings in from the volume that no listed customer has."""
        return (self.volume - self.listed_volume) * self.rate

    @property
    def rounding(self) -> Decimal:
        """What rounding the rate and the bills collects beyond what is required."""
        return self.billed + self.unlisted - self.required

    @property
    def is_complete(self) -> Decimal:
        """1 if the listed customers have all of the study's volume, and else 0."""
        gap = abs(self.volume - self.listed_volume)
        return Decimal(1) * (gap <= self.volume * VOLUME_TOLERANCE)


class RevenueProof(NamedTuple):
    """Shows that the rates collect the revenue requirement.

    To the cent, `billed` + `unlisted` − `rounding` is that requirement.
    """

    charges: Mapping[str, ProofLine]
    fees: Mapping[str, ProofLine]

    @property
    def lines(self) -> list[ProofLine]:
        return [*self.charges.values(), *self.fees.values()]

    @property
    def billed(self) -> Decimal:
        return total(line.billed for line in self.lines)

    @property
    def unlisted(self) -> Decimal:
        return total(line.unlisted for line in self.lines)

    @property
    def rounding(self) -> Decimal:
        return cents(total(line.rounding for line in self.lines))

    @property
    def is_complete(self) -> Decimal:
        """1 if the customers add up to the study's volumes, so that their bills are the proof."""
        return least(*(line.is_complete for line in self.lines))


def prove_revenue(
    inputs: Inputs,
    charges: Mapping[str, Charge],
    fees: Mapping[str, FeeRevenue],
    bills: Mapping[str, Bill],
) -> RevenueProof | None:
    """Set what the customers are billed against what each charge and fee must bring in.

        left over by rounding = the bills + unlisted volume × the rate − what is required

    Supplemental fees are no part of it, since their revenue is already a credit in the budget.

    Source: our own rule. CAISO's studies give no revenue proof.
    """
    if not bills:
        return None

    def line(table: str, key: str, volume: Decimal, rate: Decimal, needed: Decimal) -> ProofLine:
        on_bills = (getattr(bill, table) for bill in bills.values())
        billed = [lines[key] for lines in on_bills if key in lines]
        listed, dollars = total(x.volume for x in billed), total(x.proposed for x in billed)
        return ProofLine(volume, listed, rate, needed, dollars)

    by_charge = {key: line("charges", key, c.volume, c.rate, c.net) for key, c in charges.items()}
    by_fee = {
        key: line("fees", key, fee.volume * fee.periods, fees[key].rate, fees[key].revenue)
        for key, fee in inputs.fees.items()
    }
    return RevenueProof(by_charge, by_fee)


def proof_ties(
    inputs: Inputs, charges: Mapping[str, Charge], proof: RevenueProof | None, required: Decimal
) -> Iterator[Tie]:
    """Tie out the bills against the revenue requirement, within what rounding can be worth."""
    if proof:
        room = rates_rounding_room(inputs, charges) + CENT / 2 * len(inputs.customers) * len(
            proof.lines
        )
        what = "The bills, with any volume that is not listed, against the revenue requirement"
        yield Tie(what, proof.billed + proof.unlisted, required, room)


def bill_doubts(inputs: Inputs, proof: RevenueProof | None) -> Iterator[Flaw]:
    """Warn where the listed customers have more volume than the whole study."""
    if not proof:
        return
    charges = proof.charges.items()
    lines = [(("categories", inputs.charges[k]), inputs.name_of(k), line) for k, line in charges]
    lines += [(("fees", key), inputs.fees[key].name, line) for key, line in proof.fees.items()]
    for path, name, line in lines:
        message = (
            f"the customers' volumes of {name} come to {formats.trimmed(line.listed_volume)} a "
            f"year, which is more than the study's {formats.trimmed(line.volume)}."
        )
        fix = "Check their units, and look for a customer that is also counted in a class."
        is_over = line.listed_volume > line.volume * (1 + VOLUME_TOLERANCE)
        in_general = f"the customers' volumes of {name} come to more than the study's."
        yield from doubt(is_over, Flaw((*path, "volume"), message, fix), in_general)


_SIDES = {
    "current": "{} at current rates",
    "proposed": "{} at proposed rates",
    "change": "change in {}",
}


def bill_figures(
    bills: Mapping[str, Bill],
    name_of: Callable[[str, str], str],
    rule: str = "",
    *,
    has_current: bool = True,
    keeps_empty_lines: bool = False,
) -> Iterator[Figure]:
    """Name each bill, its lines and the totals, for a study or a rate year.

    `name_of(table, id)` names an entry of "customers", "charges" or "fees". Unless
    `keeps_empty_lines`, a bill has a line only while that has a volume.
    """

    def figure(name: str, value: Decimal, label: str) -> Figure:
        return Figure(name, value, label, "share" if name.endswith("_share") else "dollars", rule)

    for key, bill in bills.items():
        customer = name_of("customers", key)
        items: dict[str, tuple[str, Bill | BillLine]] = {f"bills.{key}": ("bill", bill)}
        for table, lines in (("charges", bill.charges), ("fees", bill.fees)):
            items |= {f"bills.{key}.{table}.{k}": (name_of(table, k), x) for k, x in lines.items()}
        for prefix, (name, item) in items.items():
            exists = item.volume if isinstance(item, BillLine) and not keeps_empty_lines else None
            for side in _SIDES if has_current else ["proposed"]:
                label = f"{customer}: {_SIDES[side].format(name)}"
                yield figure(f"{prefix}.{side}", getattr(item, side), label)._replace(exists=exists)
        if has_current:
            label = f"{customer}: percent change in bill"
            yield figure(f"bills.{key}.change_share", bill.change_share, label)
    proposed = total(bill.proposed for bill in bills.values())
    if bills:
        yield figure("totals.proposed_bills", proposed, "Listed customers at proposed rates")
    if bills and has_current:
        current = total(bill.current for bill in bills.values())
        change = proposed - current
        yield figure("totals.current_bills", current, "Listed customers at current rates")
        yield figure("totals.bill_change", change, "Change in all listed bills")
        label = "Percent change in all listed bills"
        yield figure("totals.bill_change_share", ratio(change, current), label)
