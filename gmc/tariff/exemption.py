"""Schedule 1, Part E: long-term contracts that are exempt from the System Operations Charge."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.study.rate_year.grid import Contract, ExemptionRules
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.days import DAY, MONTHS_IN_YEAR, counted, days_between, months_after, prorated


class Exemption(NamedTuple):
    """`unmet` has the clauses that the contract fails. The exemption ends with `last_day`."""

    unmet: tuple[str, ...]
    last_day: date
    days: Decimal
    flows: Decimal


def exempt_contracts(inputs: RateYear) -> dict[str, Exemption]:
    if inputs.gmc is None:
        return {}
    rules = inputs.gmc.exemption
    return {key: _judge(c, rules, inputs.year) for key, c in inputs.contracts.items()}


def _judge(contract: Contract, rules: ExemptionRules, year: int) -> Exemption:
    """Part E(1) to E(3). The exemption lasts through `ends`, or until it can be renegotiated."""
    until = min(contract.ends + DAY, contract.renegotiable or date.max)
    term_from = rules.term_from or contract.executed
    years = int(rules.years)
    is_long = until.year - term_from.year >= years and until >= months_after(
        term_from, years * MONTHS_IN_YEAR
    )
    met = {
        "E(1)(a)": contract.owner_schedules,
        "E(1)(b)": not contract.same_parent,
        "E(1)(c)": not contract.same_scid,
        "E(1)(d)": contract.bars_recovery,
        "E(1)(e)": contract.executed < rules.executed_before,
        "E(1)(f)": is_long,
        "E(2)": contract.affidavit,
    }
    unmet = tuple(clause for clause, holds in met.items() if not holds)
    exempt = 0 if unmet else days_between(date(year, 1, 1), min(until - DAY, date(year, 12, 31)))
    days = counted(exempt, f"{contract.name}: days exempt", contract.flows)
    return Exemption(unmet, until - DAY, days, prorated(contract.flows, days, year))
