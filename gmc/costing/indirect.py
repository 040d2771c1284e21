"""Step 4: spreading the indirect pool, and taking out the Reliability Coordinator (RC)."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.allocation import Allocation
from gmc.costing.rounding import round_shares
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import matters, ratio, require, total
from gmc.problems import Flaw
from gmc.study.schema import INDIRECT, RC, Inputs


class Loading(NamedTuple):
    """The direct and indirect cost of one charge, or of RC.

    `exact_share` is its part of all direct cost. `share` is that rounded: its part of the pool.
    """

    direct: Decimal
    exact_share: Decimal
    share: Decimal
    indirect: Decimal
    total: Decimal


class Spread(NamedTuple):
    """The result of step 4: all direct cost, the indirect pool, and each charge's part of both."""

    direct: Decimal
    pool: Decimal
    total: Decimal
    loadings: Mapping[str, Loading]


class RcFunding(NamedTuple):
    """RC's total cost, and its share of all costs."""

    funding_requirement: Decimal
    share: Decimal


def spread_indirect(inputs: Inputs, allocation: Allocation) -> Spread:
    """Spread the indirect pool over the charges and RC, in proportion to their direct cost.

        share = direct cost ÷ all direct cost, rounded as `rounding.indirect_shares` says
        total = direct cost + pool × share

    Direct cost is net of credits.

    Source: CAISO's 2023 study, step 4 (Table 25).
    """
    dollars = allocation.total.dollars
    direct = {key: dollars[key] for key in inputs.charges_and_rc}
    all_direct, pool = total(direct.values()), dollars[INDIRECT]
    lack = "there is no direct cost to spread the indirect cost over"
    message = f"{lack}: net of credits, the categories have ${all_direct:,.0f}."
    fix = "Give at least one cost a share in a category, and check the signs of the amounts."
    require(all_direct > 0, Flaw(("lines",), message, fix), f"{lack}.")
    exact = {key: cost / all_direct for key, cost in direct.items()}
    loadings = {
        key: Loading(direct[key], exact[key], share, pool * share, direct[key] + pool * share)
        for key, share in round_shares(inputs, exact, inputs.rounding.indirect_shares).items()
    }
    return Spread(all_direct, pool, all_direct + pool, loadings)


def fund_rc(spread: Spread) -> RcFunding | None:
    """What the Reliability Coordinator's own charge must recover, which the other charges do not.

        funding share = RC's total ÷ the totals of RC and all charges

    Source: CAISO's 2023 study, Table 30.
    """
    if not (loading := spread.loadings.get(RC)):
        return None
    return RcFunding(loading.total, ratio(loading.total, spread.total))


def spread_ties(allocation: Allocation, spread: Spread) -> Iterator[Tie]:
    """Tie out step 4: all of the pool is spread, and the totals add to the whole budget."""
    loadings = spread.loadings.values()
    if matters(spread.pool):
        what = "The indirect cost that was spread, against the pool"
        yield to_the_cent(what, total(x.indirect for x in loadings), spread.pool)
    totals = total(x.total for x in loadings)
    yield to_the_cent("The totals, against all budget lines", totals, allocation.total.amount)
