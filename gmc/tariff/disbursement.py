"""Each month's invoices for transmission: who is billed, who is paid, and any refund.

Schedule 3, sections 8.2, 10, 13.4 and 13.5.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.figure_labels import step_label
from gmc.costing.rounding import cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, require, total
from gmc.problems import Flaw
from gmc.study.fields import MONTHS
from gmc.study.rate_year.access_schema import Refund
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_rates import Period, month_of
from gmc.tariff.cents_and_days import added, apportion, or_default

# The key of all owners with load together. No id can be blank, so it is no owner's.
_LOAD_SERVING = ""


class AccessMonth(NamedTuple):
    """One month's access charges, and their payment to the owners.

    `billed` and `local_billed` are by distributor, and the other dollars by owner.
    `period` has the month's rates and requirements, each weighted by its days.
    `local_bills` is by owner, and `refunds` by refund; under each are the distributors' dollars.
    """

    rate: Decimal
    load: Decimal
    billed: Mapping[str, Decimal]
    shares: Mapping[str, Decimal]
    adjustments: Mapping[str, Decimal]
    local_billed: Mapping[str, Decimal]
    local_disbursed: Mapping[str, Decimal]
    period: Period
    local_bills: Mapping[str, Mapping[str, Decimal]]
    refunds: Mapping[str, Mapping[str, Decimal]]

    @property
    def disbursed(self) -> dict[str, Decimal]:
        """Each owner's share and its part of the adjustment (section 10.1(d))."""
        return added([self.shares, self.adjustments])


class Statement(NamedTuple):
    """One party's invoice. `refunds` and `net` are what it pays; below zero, it is paid."""

    regional_charge: Decimal
    local_charge: Decimal
    disbursement: Decimal
    local_disbursement: Decimal
    refunds: Decimal

    @property
    def net(self) -> Decimal:
        charges = self.regional_charge + self.local_charge
        return charges - self.disbursement - self.local_disbursement + self.refunds


def settle_access(inputs: RateYear, periods: Sequence[Period]) -> dict[str, AccessMonth]:
    """The invoices of each month for which the distributors have a load (section 10).

    `_settle` has a month's formulas, and `_share_refund` that of a refund.
    """
    months = {
        month: _settle(inputs, month, month_of(periods, number))
        for number, month in enumerate(MONTHS, start=1)
        if month in inputs.months_billed
    }
    for key, refund in inputs.access.refunds.items() if inputs.access else ():
        month = MONTHS[refund.date.month - 1]
        refunds = {**months[month].refunds, key: _share_refund(inputs, key, refund, months)}
        months[month] = months[month]._replace(refunds=refunds)
    return months


def _share_refund(
    inputs: RateYear, key: str, refund: Refund, months: Mapping[str, AccessMonth]
) -> dict[str, Decimal]:
    """What each distributor gets back of a refund that FERC orders (sections 8.2 and 13.2).

    The tariff leaves that to the order. Where the inputs do not list its dollars, we take

        part = amount × what the distributor was billed ÷ what all were billed

    over the months that are refunded, at the regional rate or at that owner's local charge.
    """
    path = ("access", "refunds", key)
    if refund.to:
        ordered = {name: cents(dollars) for name, dollars in refund.to.items()}
        if refund.amount is not None:
            message, fix = "the dollars under 'to' do not add to this.", "Correct it, or remove it."
            is_whole = total(ordered.values()) == cents(refund.amount)
            require(is_whole, Flaw((*path, "amount"), message, fix))
        return ordered
    billed = added(
        month.billed if refund.level == "regional" else month.local_bills.get(refund.owner, {})
        for name, month in months.items()
        if name in refund.months_refunded
    )
    for name, dollars in billed.items():
        label = f"{inputs.distributors[name].name}: billed in the months that are refunded"
        step_label(dollars, label, "Schedule 3, section 8.2")
    message = f"no {refund.level} charge was billed for {refund.owner} in the months before it."
    fix = "Correct its 'level' or its dates, or list each distributor's dollars under 'to'."
    require(total(billed.values()) > 0, Flaw(path, message, fix))
    return apportion(or_default(refund.amount), billed, path)


def _settle(inputs: RateYear, month: str, rates: Period) -> AccessMonth:
    """One month's charges, all of which are paid out to the owners (sections 10.1 and 13.4).

        a distributor's bill          = the regional rate × its actual load
        share of an owner with load   = its utility-specific rate × the actual load that it serves
        share of one without load     = all bills × its requirement ÷ all regional requirements
        revenue adjustment            = all bills − all shares

    The owners with load divide the adjustment by their regional requirements. An owner without
    load also receives its local rate on the actual load of the owners connected to it.
    """
    rows = {key: row for key, row in inputs.distributors.items() if row.owner in rates.gross_load}
    loads = {key: row.load[month] for key, row in rows.items()}
    billed = {key: cents(rates.rate * load) for key, load in loads.items()}
    revenue = total(billed.values())

    serving = {key: rates.regional[key] for key in rates.gross_load}
    without_load = {key: dollars for key, dollars in rates.regional.items() if key not in serving}
    served = added({rows[key].owner: load} for key, load in loads.items())
    shares = {key: cents(rate * served[key]) for key, rate in rates.utility_rates.items()}
    weights = without_load | {_LOAD_SERVING: total(serving.values())}
    by_requirement = apportion(revenue, weights, ("owners",))
    shares |= {key: by_requirement[key] for key in without_load}

    local = {
        owner: {
            key: cents(charges[rows[key].owner] * load)
            for key, load in loads.items()
            if rows[key].owner in charges
        }
        for owner, charges in rates.local_charges.items()
    }
    return AccessMonth(
        rate=rates.rate,
        load=total(loads.values()),
        billed=billed,
        shares=shares,
        adjustments=apportion(revenue - total(shares.values()), serving, ("owners",)),
        local_billed=added(local.values()),
        local_disbursed={owner: total(paid.values()) for owner, paid in local.items() if paid},
        period=rates,
        local_bills=local,
        refunds={},
    )


def net_bills(inputs: RateYear, months: Sequence[AccessMonth]) -> dict[str, Statement]:
    """Each party's invoices for these months, added up (sections 10.2 and 13.5).

        net bill = its charges − the revenue due to it + refunds that it pays − those it receives

    An owner that is also a distributor is one party, with one net bill.
    """
    party = {key: row.owner if row.is_owner else key for key, row in inputs.distributors.items()}
    ordered = inputs.access.refunds if inputs.access else {}
    refunded = [(ordered[k].owner, to) for month in months for k, to in month.refunds.items()]
    paid = [{owner: total(to.values())} for owner, to in refunded]
    columns = (
        added({party[k]: x} for month in months for k, x in month.billed.items()),
        added({party[k]: x} for month in months for k, x in month.local_billed.items()),
        added(month.disbursed for month in months),
        added(month.local_disbursed for month in months),
        added([*paid, *({party[k]: -x} for _, to in refunded for k, x in to.items())]),
    )
    return {
        key: Statement(*(column.get(key, ZERO) for column in columns))
        for key in dict.fromkeys([*inputs.owners, *party.values()])
        if any(key in column for column in columns)
    }


def access_ties(inputs: RateYear, months: Mapping[str, AccessMonth]) -> Iterator[Tie]:
    """Tie out each month: what some parties pay, the others must be paid."""
    if months:
        # Absolute values, so that two months cannot cancel out.
        left = total(
            abs(total(bill.net for bill in net_bills(inputs, [month]).values()))
            for month in months.values()
        )
        yield Tie("Access charges left undisbursed in any month", left, ZERO)
