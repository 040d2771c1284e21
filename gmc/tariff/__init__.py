"""The rules of a rate year: one year's rates and bills under Appendix F of CAISO's tariff.

A `RateYear` of inputs and its `Percentages` come in, and a `Year` of results goes out. Each rule
is a pure function in `Decimal`, with its formula, its section of the tariff and its tie-outs.
Start at `year_engine.compute`, which calls them in order:

    Schedule 1   grid_requirement, grid_rates, grid_bills    the Grid Management Charge
    Schedule 3   owner_costs, access_rates, disbursement, wheeling    transmission
    Schedule 4   intermittent      Schedule 6   availability      Schedule 7   reliability

`study_link` and `percentages` take what a study gives. `year_figures` and `access_figures` name the
results, `year_graph` records them, and `year_warnings` warns of them. Of the names here,
`availability_factor` is public, and the rest are the steps that the notebooks show.
"""

import importlib
from typing import TYPE_CHECKING

from gmc.tariff.access_rates import access_periods
from gmc.tariff.availability import availability_factor, pay_capacity, printed_factor_ties
from gmc.tariff.disbursement import net_bills, settle_access
from gmc.tariff.grid_bills import bill_customers
from gmc.tariff.grid_rates import (
    billing_determinants,
    exempt_contracts,
    fee_revenues,
    review_rates,
    set_rates,
)
from gmc.tariff.grid_requirement import adjust_reserve, build_requirement, finance, sort_accounts
from gmc.tariff.intermittent import export_fee, forecast_fee
from gmc.tariff.owner_costs import split_requirements, true_up_owners
from gmc.tariff.reliability import bill_rc, rc_funding, rc_volumes, set_rc_rate
from gmc.tariff.wheeling import settle_wheeling, wheeling_rates
from gmc.tariff.year_engine import compute, overall_requirement

__all__ = [
    "access_periods",
    "adjust_reserve",
    "availability_factor",
    "bill_customers",
    "bill_rc",
    "billing_determinants",
    "build_requirement",
    "compute",
    "exempt_contracts",
    "export_fee",
    "fee_revenues",
    "finance",
    "forecast_fee",
    "net_bills",
    "overall_requirement",
    "pay_capacity",
    "printed_factor_ties",
    "rc_funding",
    "rc_volumes",
    "review_rates",
    "set_rates",
    "set_rc_rate",
    "settle_access",
    "settle_wheeling",
    "sort_accounts",
    "split_requirements",
    "true_up_owners",
    "wheeling_rates",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Copies of released notebooks use a few more names."""
        return importlib.import_module("gmc.released").of_tariff(name)
