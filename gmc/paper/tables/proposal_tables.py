"""What a study proposes: the opening page's key figures, each item's terms, and those by year."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.costing.proposal import Adopted, adopt, in_force
from gmc.paper import table
from gmc.paper.quantity import Quantity, Term, named
from gmc.paper.table import Rows, Table, quantity_cell
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.table_layout import Costings
from gmc.problems import FlawError, KeyPath
from gmc.review.movement import NO_PRIOR
from gmc.study.keys import value_at

_MOST_CHARGES, _MOST_YEARS = 3, 6
# In characters: a longer note on what the charges pay for would overfill the page.
_LONGEST_NOTE = 260
# The unit of each result that an item may adopt. The others are shares.
_UNITS = {"tor_rate": "price", "caps": "dollars", "rates": "rate"}
# The values of such a result: by charge, part or year.
_Values = dict[str, Quantity]


def percentages(run: Costing, scenario: str = "") -> dict[str, Term]:
    """Each charge's part of the requirement, beside that of the prior study.

    It is a whole percentage, unless rounding is turned off or the study proposes only rates.
    """
    earlier = (run.inputs.prior or NO_PRIOR).categories
    is_whole = uses_percentages(run) and not run.inputs.rounding.exact
    field, terms = "percentage" if is_whole else "share", {}
    for key, charge in run.charges.items():
        now = named(getattr(charge, field), f"categories.{key}.{field}", "share", scenario)
        was, figure = earlier[key].share if key in earlier else None, f"prior.categories.{key}"
        before = None if was is None else named(was, f"{figure}.share", "share", scenario)
        terms[key] = Term(run.inputs.name_of(key), before, now)
    return terms


def adopts(run: Costing, result: str) -> bool:
    """Whether an item of the proposal adopts this result, such as "rates" or "percentages"."""
    return any(item.adopts == result for item in run.inputs.proposal_items.values())


def uses_percentages(run: Costing) -> bool:
    """Whether whole percentages matter. They do not if a study proposes its rates instead."""
    return not layout.proposes_rates(run.inputs)


def key_figures(run: Costing, scenario: str = "") -> Table:
    """The opening page's figures: the requirement, and the largest charges.

    A charge is shown by its percentage if the study proposes those, and otherwise by its rate.
    """
    inputs, shares = run.inputs, percentages(run, scenario)
    whole = named(run.revenue_requirement, "revenue_requirement", "dollars", scenario)
    when = f"a year, in scenario {scenario}" if scenario else "a year"
    figures, described = [("Revenue requirement", whole, when)], []
    largest = sorted(run.charges, key=lambda key: -run.charges[key].total)[:_MOST_CHARGES]
    for key in (key for key in run.charges if key in largest):
        name, charge = inputs.name_of(key), run.charges[key]
        if adopts(run, "percentages") and not adopts(run, "rates") and (share := shares[key].now):
            figures.append((name, share, f"of it, or {formats.money(charge.total)}"))
        else:
            rate = named(charge.rate, f"categories.{key}.rate", "rate", scenario)
            figures.append((name, rate, f"per {inputs.rate_unit_of(key)}"))
        if (category := inputs.categories.get(key)) and category.description:
            described.append(f"{category.name}: {category.description.rstrip('.')}.")
    note = " ".join(described)
    return table.key_figures(figures, note if len(note) <= _LONGEST_NOTE else "")


def adopted_items(costings: Costings) -> dict[str, Adopted]:
    """What each item of the proposal adopts. Nothing, if the proposal has a flaw."""
    try:
        return adopt(costings)
    except FlawError:
        return {}  # The results' warnings say why, and the paper prints them.


class Timeline:
    """The values of the results that a study proposes: before it, and after each of its items."""

    def __init__(self, costings: Costings) -> None:
        self.scenario, first = next(iter(costings.items()))
        self.inputs, self.adopted = first.inputs, adopted_items(costings)
        self.prior = self.inputs.prior or NO_PRIOR
        self.names = layout.category_names(costings, self.prior)
        self.units = {k: x.inputs.rate_unit_of(k) for x in costings.values() for k in x.charges}

    def before(self, result: str) -> _Values:
        """What the prior study had in place of a result."""
        inputs, prior, unit = self.inputs, self.prior, _UNITS.get(result, "share")
        paths: dict[str, KeyPath] = {}
        if result in ("percentages", "rates"):
            field = "rate" if result == "rates" else "share"
            paths = {key: ("categories", key, field) for key in prior.categories}
        elif result == "weim_shares":
            paths = {key: ("part_shares", key) for key in prior.part_shares}
        elif result == "rc_share":
            paths = {"share": ("rc_share",)}
        elif result == "tor_rate" and inputs.tor:
            paths = {"rate": ("fee_rates", inputs.tor.fee)}
        elif result == "caps" and inputs.cap:
            paths = dict.fromkeys(inputs.cap.years, ("cap",))
        scale = inputs.dollars_per_unit if result == "caps" else 1
        return {
            key: named(value * scale, ".".join(("prior", *path)), unit, self.scenario)
            for key, path in paths.items()
            if (value := value_at(prior, path)) is not None
        }

    def of_item(self, item: str) -> _Values:
        one = self.adopted[item]
        unit, values = _UNITS.get(one.item.adopts or "", "share"), one.values.items()
        return {k: named(x, f"proposal.{item}.{k}", unit, self.scenario) for k, x in values}

    def on(self, result: str, day: datetime.date) -> _Values:
        """A result as the last item to take effect by this day has it, if there is one."""
        found = in_force(self.adopted, result, day)
        return next((self.of_item(k) for k, one in self.adopted.items() if one is found), {})

    def terms(self) -> dict[str, dict[str, Term]]:
        """Each item's values, beside those that they replace, and then the charges that it ends.

        An item whose result a what-if has removed is left out.
        """
        terms = {}
        for key, one in self.adopted.items():
            result, day, now = one.item.adopts or "", one.item.effective, self.of_item(key)
            earlier = self.on(result, day - datetime.timedelta(days=1)) if day else {}
            before = earlier or self.before(result)
            if result == "caps" and day:
                now = {year: cap for year, cap in now.items() if not "0" < year < str(day.year)}
            listed = now | before if result in ("percentages", "rates") else now
            if now or not result:
                name = self.names.get
                terms[key] = {k: Term(name(k, k), before.get(k), now.get(k)) for k in listed}
        return terms


class ProposedItem(NamedTuple):
    """An item of the proposal. `terms` are by the id of a charge or a part, or by year.

    `ended` are the charges that it ends, and `is_mean` says that it averages several scenarios.
    """

    name: str
    vote: str
    terms: Mapping[str, Term]
    ended: list[Term]
    is_mean: bool

    @property
    def new(self) -> list[Term]:
        return [term for term in self.terms.values() if term.before is None]

    @property
    def moved(self) -> list[Term]:
        return [term for term in self.terms.values() if term.has_moved]


TermsByItem = Mapping[str, Mapping[str, Term]]


class ProposedTerms(NamedTuple):
    """Every item by its id, and then the terms of each kind of item, which the paper words apart.

    Shares are `kept` if none moves, and `regrouped` if some charges replace others.
    """

    every: Mapping[str, ProposedItem]
    regrouped: Mapping[str, ProposedItem]
    kept: TermsByItem = {}
    shares: TermsByItem = {}
    rates: TermsByItem = {}
    rc_share: TermsByItem = {}
    tor_rate: TermsByItem = {}
    ramp: TermsByItem = {}
    caps: TermsByItem = {}
    others: TermsByItem = {}


def proposal(runs: Costings) -> ProposedTerms:
    """What the study proposes. An item whose result a what-if has removed is left out."""
    timeline = Timeline(runs)
    tor = timeline.inputs.tor
    units = timeline.units | {"rate": timeline.inputs.rate_unit_of(tor.category) if tor else ""}
    every, kinds = {}, defaultdict[str, dict[str, Mapping[str, Term]]](dict)
    for key, listed in timeline.terms().items():
        item, is_mean = timeline.adopted[key].item, len(timeline.adopted[key].scenarios) > 1
        terms = {}
        for of, (name, before, now, _) in listed.items():
            # A prior rate of zero was no charge.
            is_new = item.adopts == "rates" and not before
            if now is not None:
                terms[of] = Term(name, None if is_new else before, now, units.get(of, ""))
        ended = [term for term in listed.values() if term.now is None]
        every[key] = ProposedItem(item.name, item.vote, terms, ended, is_mean)
        kinds[_kind(item.adopts, every[key])][key] = terms
    regrouped = {key: every[key] for key in kinds.pop("regrouped", ())}
    return ProposedTerms(every, regrouped, **kinds)


def _kind(result: str | None, item: ProposedItem) -> str:
    if result not in ("percentages", "weim_shares"):
        return result or "others"
    if item.new and item.ended:
        return "regrouped"
    return "shares" if item.new or item.ended or item.moved else "kept"


def proposal_by_year(costings: Costings) -> Table | None:
    """Each term of the proposal in the prior study, and at the end of each year that it covers."""
    timeline, rows = Timeline(costings), Rows()
    inputs, adopted, names = timeline.inputs, timeline.adopted, timeline.names
    starts = [one.item.effective.year for one in adopted.values() if one.item.effective]
    if not starts or not inputs.proposal:
        return None
    last = max(inputs.proposal.through or 0, *starts)
    years = sorted({*range(min(starts), last + 1)[:_MOST_YEARS], *starts})
    shown = quantity_cell if layout.scenario_of(inputs) == timeline.scenario else str

    def columns(result: str) -> list[_Values]:
        """The prior study's values and then each year's. None, if no item adopts the result."""
        at_ends = [timeline.on(result, datetime.date(year, 12, 31)) for year in years]
        return [timeline.before(result), *at_ends] if any(at_ends) else []

    def cells(values: Sequence[_Values], key: str) -> list[str]:
        return [shown(column[key]) if key in column else "" for column in values]

    def keys_in(values: Sequence[_Values]) -> list[str]:
        return [key for key in names if any(key in column for column in values)]

    if rates := columns("rates"):
        # A prior rate of zero was no charge.
        rates[0] = {key: rate for key, rate in rates[0].items() if rate}
        rows.heading("Rates")
        for key in keys_in(rates):
            per = f" (per {timeline.units[key]})" if key in timeline.units else ""
            rows.line(names[key] + per, *cells(rates, key))
    if charges := columns("percentages"):
        rows.heading("Share of the revenue requirement")
        for key in keys_in(charges):
            rows.line(names[key], *cells(charges, key))
    if (shares := columns("weim_shares")) and inputs.weim:
        rows.heading(f"{inputs.weim.label} share of the full rate")
        charges = charges or [timeline.before("percentages"), *({} for _ in years)]
        for key in keys_in(shares[1:]):
            pairs = zip(charges, cells(shares, key), strict=True)
            rows.line(names[key], *("Own charge" if key in own else x for own, x in pairs))
    others = Rows()
    if (funding := columns("rc_share")) and inputs.rc:
        others.line(f"{inputs.rc.label} funding percentage", *cells(funding, "share"))
    if (rates := columns("tor_rate")) and inputs.tor:
        unit = inputs.rate_unit_of(inputs.tor.category)
        others.line(f"{inputs.tor.label} charge per {unit}", *cells(rates, "rate"))
    for key, one in adopted.items():
        if one.item.adopts == "caps" and (caps := timeline.of_item(key)):
            before = next(map(shown, timeline.before("caps").values()), "")
            each = (shown(caps[year]) if year in caps else "" for year in map(str, years))
            others.line(one.item.name, before, *each)
    if rows and others:
        rows.heading("Other terms")
    rows += others
    rows.note = layout.source_note(inputs, (one.item.source for one in adopted.values()))
    headers = ["Term", layout.prior_header(timeline.prior), *map(str, years)]
    return rows.table("What is proposed, year by year", headers).without_blank(1) if rows else None
