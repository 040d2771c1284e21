"""Where a line's amount comes from, if it states none: the ledger's accounts, or the timecards."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.ties import Tie, tie_doubts, to_the_cent
from gmc.files.cells import half_last_digit
from gmc.graph import matters, ratio, total, value_of
from gmc.problems import Flaw
from gmc.study.budget_schema import DOLLARS_PER_UNIT
from gmc.study.ledger_accounts import match_accounts
from gmc.study.schema import Inputs

# Dollars by line, and under each line by account or by cost center.
PartsOfAmounts = Mapping[str, Mapping[str, Decimal]]


def dollars_per_unit(inputs: Inputs) -> Decimal:
    """What a budget amount of 1 is worth: 1,000 in a study whose units are thousands.

    A rule uses this, and not `Inputs.dollars_per_unit`, so that a graph follows an edit of `units`.
    """
    return value_of(inputs.units or "dollars", DOLLARS_PER_UNIT)


class LedgerSums(NamedTuple):
    """Each account's dollars, under the line that takes it or the key that leaves it out."""

    by_line: PartsOfAmounts
    left_out: PartsOfAmounts
    total: Decimal

    @property
    def taken(self) -> Decimal:
        return _all(self.by_line)

    @property
    def all_left_out(self) -> Decimal:
        return _all(self.left_out)


def _all(parts: PartsOfAmounts) -> Decimal:
    return total(total(own.values()) for own in parts.values())


def sum_ledger(inputs: Inputs) -> LedgerSums | None:
    """The dollars of the ledger's accounts, under the line that takes each.

        the amount of a line that states none = the sum of its accounts

    Loading has made sure that every account is taken by one line, or left out with a reason.

    Source: our own rule. CAISO publishes its budget by line, and not its ledger.
    """
    if not (ledger := inputs.ledger):
        return None
    unit = DOLLARS_PER_UNIT[ledger.units] if ledger.units else dollars_per_unit(inputs)
    dollars = {code: account.amount * unit for code, account in ledger.accounts.items()}
    matching = match_accounts(inputs)
    by_line, left_out = (
        {key: {code: dollars[code] for code in codes} for key, codes in listed.items()}
        for listed in (matching.by_line, matching.left_out)
    )
    return LedgerSums(by_line, left_out, total(dollars.values()))


def cost_activities(inputs: Inputs) -> dict[str, dict[str, Decimal]]:
    """For each activity with hours, the dollars that each cost center gives it.

        dollars = the center's budget × its hours on the activity ÷ all of its hours

    Source: CAISO's 2023 study, which budgets staff by cost center and spreads them by timecards.
    """
    costs: dict[str, dict[str, Decimal]] = {}
    for key, centre in inputs.cost_centres.items():
        budget, all_hours = centre.budget * dollars_per_unit(inputs), total(centre.hours.values())
        for activity, hours in centre.hours.items():
            if matters(hours):
                costs.setdefault(activity, {})[key] = ratio(budget * hours, all_hours)
    return costs


def timecard_ties(inputs: Inputs, costs: PartsOfAmounts) -> Iterator[Tie]:
    """Tie out the timecards: the activities' costs must equal the cost centers' budgets."""
    if inputs.cost_centres:
        budgets = total(centre.budget for centre in inputs.cost_centres.values())
        what = "The activities’ costs, against the cost centers’ budgets"
        yield to_the_cent(what, _all(costs), budgets * dollars_per_unit(inputs))


def budget_ties(inputs: Inputs, ledger: LedgerSums | None, all_lines: Decimal) -> Iterator[Tie]:
    """Tie out the budget against its control total, and against the whole ledger."""
    yield from _control_ties(inputs, ledger, all_lines)
    if ledger:
        what = "The accounts of the lines and those left out, against the whole ledger"
        yield to_the_cent(what, ledger.taken + ledger.all_left_out, ledger.total)


def control_doubts(inputs: Inputs, ledger: LedgerSums | None, all_lines: Decimal) -> Iterator[Flaw]:
    """Warn if the budget misses its control total."""
    counted = "every account, even one that is left out" if ledger else "every line, net of credits"
    fix = (
        "Look for a row that is missing, doubled or mistyped, or restate the total. "
        f"It counts {counted}, and is written in {inputs.units}."
    )
    return tie_doubts(_control_ties(inputs, ledger, all_lines), fix)


def _control_ties(inputs: Inputs, ledger: LedgerSums | None, all_lines: Decimal) -> Iterator[Tie]:
    """The tie-out to the control total, within half of the last digit that it is written to."""
    if (stated := inputs.control_total) is None:
        return
    unit = dollars_per_unit(inputs)
    # The number of decimals is how the total was written, and so no part of a graph.
    half_digit = half_last_digit(Decimal(stated))
    what, found = ("The ledger’s accounts", ledger.total) if ledger else ("All lines", all_lines)
    what += ", against the control total"
    yield Tie(what, found, stated * unit, half_digit * unit, path=("control_total",))
