"""The reader's own bill, recorded on volumes that they have yet to enter."""

from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.bills import BillLine, bill_customers, volume_on
from gmc.formats import trimmed
from gmc.graph import Graph, Node, ratio, total
from gmc.graph.node import ONE, ZERO
from gmc.study.charge_schema import Customer as StudyCustomer
from gmc.study.charge_schema import column_name, fee_name
from gmc.study.fields import Unit
from gmc.study.outlook_schema import Prior
from gmc.study.rate_year.grid_schema import BASES, GridCustomer
from gmc.tariff.grid_bills import bill_customer
from gmc.tariff.year_engine import Year

_VOLUMES, _FEES = "Volumes", "Fee counts"
_OWN_VOLUME = "MWh that only this charge bills"
_BASES = {
    "market": ("Market volume", "MWh of awards and imbalance energy, after exclusions"),
    "flows": ("Real-time energy flows", "MWh, after any exempt contracts"),
    "crrs": ("Congestion revenue rights", "MWh awarded"),
}


class Question(NamedTuple):
    """A number to ask the reader for. One with the same key serves every scenario."""

    key: str
    heading: str
    label: str
    hint: str
    unit: Unit
    per: str = ""


_LUMP_SUM = Question("fixed", "Before these rates", "Prior fixed charges", "$ a year", "dollars")


class BilledLine(NamedTuple):
    """A line of the bill. `current` is its amount on the prior terms, if the study gives those."""

    label: str
    question: Question
    volume: Decimal
    rate: Decimal | None
    amount: Decimal
    current_rate: Decimal | None
    current: Decimal | None


def _billed(label: str, question: Question, line: BillLine, has_prior: bool = True) -> BilledLine:
    prior = (line.current_rate, line.current) if has_prior else (None, None)
    return BilledLine(label, question, line.volume, line.proposed_rate, line.proposed, *prior)


class OwnBill:
    """A scenario's bill for the page's reader, as `lines` on the answers to some questions.

    It has a graph of its own, which leaves the scenario's as it is.
    `prior_note` says what the prior terms are. `customers` are those that the study lists, each
    with its answers to the questions, for a reader to start from.
    """

    def __init__(self, scenario: Graph) -> None:
        self.graph = Graph(scenario.study, scenario.scenario)
        self._answers: dict[Question, Decimal] = {}
        self.prior_note = ""
        self.customers: list[tuple[str, dict[str, str]]] = []
        result = scenario.result
        with self.graph.recording(scenario.arithmetic):
            is_study = isinstance(result, Costing)
            self.lines = _pro_forma(self, result) if is_study else _tariff(self, result)
            self.total = total(line.amount for line in self.lines)
            currents = [line.current for line in self.lines if line.current is not None]
            self.current = total(currents) if currents else None

    def ask(self, question: Question) -> Decimal:
        """The number that stands for the reader's answer. It is zero until they give one."""
        if question not in self._answers:
            self._answers[question] = self.graph.add("input", (), ZERO)
        return self._answers[question]

    @property
    def billed(self) -> dict[Question, Node]:
        """The node of each answer that some line bills."""
        billed = set(self.graph.upstream(self.graph.node(line.volume) for line in self.lines))
        return {question: node for question, node in self.asked.items() if node in billed}

    @property
    def asked(self) -> dict[Question, Node]:
        """The node of each answer."""
        return {question: self.graph.node(number) for question, number in self._answers.items()}


def _pro_forma(bill: OwnBill, costing: Costing) -> list[BilledLine]:
    """The study's own bill for a blank customer, and for one that is in the WEIM only."""
    inputs, prior = costing.inputs, _prior_terms(bill, costing)
    listed = inputs.customers.values()
    old = {k: x.rate for k, x in prior.categories.items() if x.rate is not None} if prior else {}

    def volume(heading: str, prefix: str, key: str) -> Question:
        per, periods = inputs.volume_unit_of(key), Decimal(inputs.periods_of(key))
        hint = f"{per} a year" if periods == 1 else f"{per} in each of {trimmed(periods)} periods"
        name = column_name(inputs, key) or key
        return Question(f"{prefix}.{key}", heading, name, hint, "volume", per)

    def count(key: str) -> Question:
        if fee := inputs.fees.get(key):
            return _count(f"fees.{key}", _FEES, fee.name, fee.unit, Decimal(fee.periods))
        unit = inputs.supplemental_fees[key].unit if key in inputs.supplemental_fees else ""
        return _count(f"fees.{key}", "Other fees", fee_name(inputs, key) or key, unit)

    # A part that is billed alone has its category's volume, unless a listed customer gives its own.
    own = {key for customer in listed for key in customer.volumes}
    basis = {k: k if k in own else inputs.category_of.get(k, k) for k in [*costing.charges, *old]}
    volumes = {key: volume(_VOLUMES, "volumes", key) for key in basis.values()}
    fee_rates = costing.fee_rates()
    counts = {key: count(key) for key in [*fee_rates, *(prior.fee_rates if prior else ())]}
    has_lump_sum = any(customer.prior_fixed is not None for customer in listed)
    customer = StudyCustomer.model_construct(
        name="",
        volumes={key: bill.ask(question) for key, question in volumes.items()},
        fees={key: bill.ask(question) for key, question in counts.items()},
        prior_fixed=bill.ask(_LUMP_SUM) if has_lump_sum else None,
    )
    blank = inputs.model_copy(update={"customers": {"": customer}, "prior": prior})
    made, has_prior = bill_customers(blank, costing.charges, fee_rates)[""], blank.has_prior_rates
    lines = [
        _billed(column_name(inputs, key) or key, volumes[basis[key]], line, has_prior)
        for key, line in made.charges.items()
    ]
    market = inputs.weim.label if inputs.weim else ""
    for key, part in costing.weim.items():
        asked = volume(f"Volumes in the {market} only", "weim", key)
        share = prior.part_shares.get(key, ZERO) if prior else ZERO
        before = old[key] if key in old else share * old.get(inputs.category_of[key], ZERO)
        line = BillLine(bill.ask(asked) * inputs.periods_of(key), before, part.rate)
        lines.append(_billed(f"{market} {asked.label}", asked, line, has_prior))
    lines += [_billed(counts[k].label, counts[k], x, has_prior) for k, x in made.fees.items()]
    if (fixed := made.fixed) is not None:
        lines.append(BilledLine(_LUMP_SUM.label, _LUMP_SUM, fixed, None, ZERO, None, fixed))
    for one in listed:
        answers = {q.key: volume_on(inputs, one, key) for key, q in volumes.items()}
        answers |= {f"fees.{key}": x for key, x in one.fees.items()} | {"fixed": one.prior_fixed}
        texts = {key: f"{x:f}" for key, x in answers.items() if x is not None}
        bill.customers.append((one.name, texts))
    return lines


def _prior_terms(bill: OwnBill, costing: Costing) -> Prior | None:
    """The prior study, with rates. If it gives only percentages, those rates are estimated:

        cost = total + (prior percentage - this one) x requirement - fees at the prior rates
        rate = this study's rate x that cost / its own cost net of fees

    So a charge whose percentage and fees are as they were shows no change. One that is now billed
    in parts is compared with the sum of their rates.
    """
    inputs, prior = costing.inputs, costing.inputs.prior
    if not prior or inputs.has_prior_rates:
        bill.prior_note = f"The prior terms are the rates of the {prior.name}." if prior else ""
        return prior
    categories, covered = {}, list[str]()
    for key, was in prior.categories.items():
        own = [charge for charge, category in inputs.charges.items() if key in (charge, category)]
        if was.share is None or not own:
            return None
        charges, covered = [costing.charges[charge] for charge in own], [*covered, *own]
        moved = (was.share - total(x.percentage for x in charges)) * costing.revenue_requirement
        fees = total(
            prior.fee_rates.get(name, ZERO) * fee.volume * fee.periods * share
            for name, fee in inputs.fees.items()
            if (share := ONE if fee.category == key else fee.split.get(key)) is not None
        )
        cost = total(x.total for x in charges) + moved - fees
        rate = total(x.exact_rate for x in charges) * ratio(cost, total(x.net for x in charges))
        categories[key] = was.model_copy(update={"rate": rate})
    if sorted(covered) != sorted(costing.charges):
        return None
    bill.prior_note = (
        f"The {prior.name} gives percentages, and no rates to bill at. So the prior terms are an "
        "estimate: its percentages, shares and fees, applied to this study’s costs and volumes."
    )
    return prior.model_copy(update={"categories": categories})


def _count(key: str, heading: str, name: str, unit: str, periods: Decimal = ONE) -> Question:
    """The question of how often the reader incurs a fee."""
    when = "A year’s count" if periods == 1 else f"Your count in each of {trimmed(periods)} periods"
    return Question(key, heading, name, f"{when}; billed {unit}" if unit else when, "count")


def _tariff(bill: OwnBill, year: Year) -> list[BilledLine]:
    """The tariff's bill for two blank customers: one in the whole market, and one in the WEIM."""
    if not (grid := year.grid) or not (schedule := year.inputs.gmc):
        return []
    counts = {k: _count(f"fees.{k}", _FEES, x.name, x.unit) for k, x in schedule.fees.items()}
    bill.prior_note = "The prior terms are the rates now in force."
    lines, fees = [], []
    for heading, market in ((_VOLUMES, ""), ("Volumes in the WEIM only", "WEIM ")):
        prefix = "weim" if market else "volumes"
        questions = {
            key: Question(f"{prefix}.{key}", heading, *words, "volume", "MWh")
            for key, words in _BASES.items()
        }
        own = {
            key: Question(f"{prefix}.own.{key}", heading, charge.name, _OWN_VOLUME, "volume", "MWh")
            for key, charge in schedule.charges.items()
            if charge.has_column
        }
        customer = GridCustomer.model_construct(
            weim=bool(market),
            volumes={key: bill.ask(question) for key, question in own.items()},
            fees={} if market else {key: bill.ask(question) for key, question in counts.items()},
        ).model_copy(update={key: bill.ask(questions[key]) for key in BASES})
        made = bill_customer(schedule, grid.rates, "", customer)
        for key, line in made.charges.items():
            charge = schedule.charges[key]
            lines.append(
                _billed(market + charge.name, questions.get(charge.basis) or own[key], line)
            )
        fees += [_billed(counts[key].label, counts[key], line) for key, line in made.fees.items()]
    return lines + fees
