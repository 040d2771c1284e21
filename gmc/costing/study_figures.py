"""A study's results by name, each with its label, its unit and the step that gives it.

`figures` and `proposal_figures` are those of `gmc compute --json`. `finer_figures` are the further
numbers that the paper prints, and `steps` only label a trace.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc import formats
from gmc.costing.allocation import STEP_KINDS, LineCost, Subtotal, subtotal_of_kinds
from gmc.costing.amounts import dollars_per_unit
from gmc.costing.bills import bill_figures
from gmc.costing.cap import forecast_cap
from gmc.costing.charges import adjusted_volume
from gmc.costing.edam import EdamYear, project_edam
from gmc.costing.figure_labels import Labels, VolumeUnits, figures_of
from gmc.costing.functions import costs_by_function, hours_by_function
from gmc.costing.proposal import Adopted
from gmc.costing.study_engine import Costing
from gmc.graph import ZERO, Figure, total
from gmc.study.budget_schema import COMPONENT_KINDS
from gmc.study.charge_schema import column_name, fee_name
from gmc.study.fields import Unit
from gmc.study.keys import describe
from gmc.study.outlook_schema import Edam
from gmc.study.schema import INDIRECT, RC, Inputs, members

_CHARGE: Labels = {
    "direct": ("direct cost", "dollars", "steps 1 to 3"),
    "indirect": ("indirect cost", "dollars", "step 4"),
    "total": ("total", "dollars", "step 4"),
    "share": ("share", "share", "step 4"),
    "fees": ("fees", "dollars", "step 5"),
    "volume": ("volume", "volume", "step 5"),
    "rate": ("rate", "rate", "step 5"),
    "percentage": ("percentage", "share", "step 4"),
    "net": ("net of fees", "dollars", "step 5"),
}
_EXACT_RATE: Labels = {"exact_rate": ("rate, unrounded", "rate", "step 5")}
_PART: Labels = {
    name: _CHARGE[name][:2]
    for name in ("direct", "indirect", "total", "fees", "net", "share", "rate")
}
_WEIM: Labels = {name: _PART[name] for name in ("share", "rate")}
_TOR: Labels = {
    "rate": ("rate", "rate"),
    "direct": ("direct cost", "dollars"),
    "indirect": ("indirect cost", "dollars"),
    "cost": ("cost", "dollars"),
    "cost_share": ("share of direct cost", "share"),
    "exact_cost_share": ("share of direct cost, unrounded", "share"),
    "gross_volume": ("flows", "volume"),
    "all_volume": ("and all other flows", "volume"),
    "volume_share": ("share of flows", "share"),
    "exact_volume_share": ("share of flows, unrounded", "share"),
    "to_collect": ("cost to collect", "dollars"),
    "billed_volume": ("billed volume", "volume"),
    "exact_rate": ("rate, unrounded", "rate"),
}
_PROOF: Labels = {
    "billed": ("billed to the listed customers", "dollars"),
    "unlisted": ("from volume that is not listed", "dollars"),
    "rounding": ("left over by rounding", "dollars"),
    "is_complete": ("the customers add up to the study’s volumes", "flag"),
}
_TOTALS = {
    "direct": "Direct cost of all charges",
    "indirect": "Indirect cost of all charges",
    "fees": "All fee revenue",
    "net": "To collect by volume",
}
EDAM_CASES = {"no_edam": "if nobody joins", "no_ramp": "with no ramp", "ramped": "with the ramp"}


def figures(costing: Costing) -> Iterator[Figure]:
    """All that `gmc compute --json` prints, but the proposal, which spans the scenarios.

    Where two figures are one number, the first labels it in a trace.
    """
    yield from _rates(costing)
    yield from _services(costing)
    yield from _budget(costing)
    yield from _ledger(costing)
    yield from customer_figures(costing)
    yield from outlook_figures(costing.inputs)


def outlook_figures(inputs: Inputs) -> Iterator[Figure]:
    """The EDAM projections and the cap forecast, which need no other result."""
    if edam := inputs.edam:
        for key, years in project_edam(inputs).items():
            for year in years:
                yield from _edam_year(edam, key, year)
    if cap := inputs.cap:
        for key, test in forecast_cap(inputs).items():
            # Where no number decides it, the trace has only this to say.
            why = "the rate design changes" if test.changes_design else cap.source
            why = why if test.is_forecast else "a past year"
            labels: Labels = {
                "requirement": ("requirement", "dollars"),
                "bundled_cost": ("bundled cost", "rate"),
                "headroom": ("room under the cap", "dollars"),
                "needs_filing": ("needs a filing", "flag", why),
            }
            yield from figures_of(test, f"cap.{key}", key, labels, cap.source, _units(inputs))


def _units(inputs: Inputs, billed_as: str = "") -> VolumeUnits:
    """The units of the rate and the volume of a category or a part; without one, the study's."""
    return {"rate": inputs.rate_unit_of(billed_as), "volume": inputs.billed_unit_of(billed_as)}


def _rates(costing: Costing) -> Iterator[Figure]:
    inputs, requirement = costing.inputs, costing.revenue_requirement
    yield Figure("revenue_requirement", requirement, "Revenue requirement", "dollars", "step 4")
    labels = _CHARGE if inputs.rounding.rates is None else {**_CHARGE, **_EXACT_RATE}
    for key, charge in costing.charges.items():
        prefix, name = f"categories.{key}", inputs.name_of(key)
        yield from figures_of(charge, prefix, name, labels, per=_units(inputs, key))
        yield from _pool_shares(costing, prefix, key)


def _pool_shares(costing: Costing, prefix: str, key: str) -> Iterator[Figure]:
    loading, name = costing.spread.loadings[key], costing.inputs.name_of(key)
    for field, share, of in (
        ("direct_share", loading.exact_share, "direct cost"),
        ("indirect_share", loading.share, "the indirect pool"),
    ):
        yield Figure(f"{prefix}.{field}", share, f"{name} share of {of}", "share", "step 4")


def _services(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    if inputs.rc and (rc := costing.rc):
        name, rule = inputs.rc.name, "step 4"
        funding = rc.funding_requirement
        yield Figure("rc.funding_requirement", funding, f"{name} total", "dollars", rule)
        yield Figure("rc.share", rc.share, f"{name} funding share", "share", rule)
        costs = {key: _CHARGE[key] for key in ("direct", "indirect")}
        yield from figures_of(costing.spread.loadings[RC], RC, name, costs)
        yield from _pool_shares(costing, RC, RC)
    if tor := inputs.tor:
        units = _units(inputs, tor.category)
        yield from figures_of(costing.tor, "tor", tor.label, _TOR, tor.source, units)
    for table, parts, labels in (("weim", costing.weim, _WEIM), ("parts", costing.parts, _PART)):
        for key, part in parts.items():
            prefix, name, units = f"{table}.{key}", inputs.name_of(key), _units(inputs, key)
            yield from figures_of(part, prefix, name, labels, "the split into parts", units)
    for key, fee in inputs.fees.items():
        revenue = costing.fees[key].revenue
        yield Figure(f"fees.{key}.revenue", revenue, f"{fee.name} revenue", "dollars", "step 5")


def _budget(costing: Costing) -> Iterator[Figure]:
    inputs, allocation, spread = costing.inputs, costing.allocation, costing.spread
    names = {column: inputs.name_of(column) for column in allocation.total.dollars}

    def columns(prefix: str, holder: str, subtotal: Subtotal) -> Iterator[Figure]:
        yield Figure(f"{prefix}.total", subtotal.amount, holder, "dollars")
        for column, dollars in subtotal.dollars.items():
            label = f"{holder} to {names[column]}"
            if subtotal is allocation.total and column != INDIRECT:
                label = f"{names[column]} direct cost"
            yield Figure(f"{prefix}.{column}", dollars, label, "dollars")

    yield Figure("budget.direct", spread.direct, "All direct cost", "dollars", "step 4")
    yield Figure("budget.pool", spread.pool, "Indirect pool", "dollars", "steps 1 to 3")
    names[INDIRECT] = "the indirect pool"
    yield from columns("budget", "The budget", allocation.total)
    for section, holders in (("components", inputs.components), ("groups", inputs.groups)):
        for key, holder in holders.items():
            yield from columns(f"{section}.{key}", holder.name, allocation.subtotals[key])
    for key, driven in allocation.drivers.items():
        driver = inputs.drivers[key]
        label, unit = f"{driver.name}, in all", driver.quantity_unit
        yield Figure(f"drivers.{key}.total", driven.total, label, unit, "", driver.unit)
        for column in inputs.columns:
            label = f"{inputs.name_of(column)} share of {driver.name}"
            share = driven.shares.get(column, ZERO)
            yield Figure(f"drivers.{key}.shares.{column}", share, label, "share")


def _ledger(costing: Costing) -> Iterator[Figure]:
    if ledger := costing.allocation.ledger:
        yield Figure("ledger.total", ledger.total, "All accounts of the ledger", "dollars")
        yield Figure("ledger.taken", ledger.taken, "Accounts that the lines take", "dollars")
        yield Figure("ledger.omitted", ledger.all_left_out, "Accounts left out", "dollars")


def customer_figures(costing: Costing) -> Iterator[Figure]:
    """The customers' bills, and the revenue proof."""
    inputs = costing.inputs

    def name_of(table: str, key: str) -> str:
        if table == "customers":
            return inputs.customers[key].name
        return (column_name if table == "charges" else fee_name)(inputs, key) or key

    yield from bill_figures(
        costing.bills,
        name_of,
        "the bills",
        has_current=inputs.has_prior_rates,
        keeps_empty_lines=True,
    )
    if proof := costing.proof:
        yield from figures_of(proof, "proof", "Revenue proof:", _PROOF, "the revenue proof")


def _edam_year(edam: Edam, key: str, year: EdamYear) -> Iterator[Figure]:
    prefix, rule = f"edam.{key}.{year.year}", edam.projections[key].source or edam.source

    def figure(name: str, value: Decimal, label: str, unit: Unit = "dollars") -> Figure:
        return Figure(f"{prefix}.{name}", value, f"{label}, year {year.year}", unit, rule)

    yield figure("requirement", year.requirement, "Requirement")
    yield figure("host_saving", year.host_saving, f"Saving to the customers of {edam.host}")
    yield figure("discount", year.discount, "The entities’ discount", "share")
    for case, when in EDAM_CASES.items():
        paid = getattr(year, case)
        yield figure(f"{case}.host", paid.host, f"The customers of {edam.host} pay {when}")
        for entity, dollars in paid.entities.items():
            name = edam.entities[entity].name
            yield figure(f"{case}.entities.{entity}", dollars, f"{name} pays {when}")


def proposal_figures(
    adopted: Mapping[str, Adopted], costings: Mapping[str, Costing]
) -> Iterator[Figure]:
    """The values that each item of the proposal adopts."""
    for key, (item, scenario, values, _) in adopted.items():
        inputs = costings[scenario].inputs
        names = {k: x.name for c in costings.values() for k, x in c.inputs.parts.items()}
        names |= {k: category.name for k, category in inputs.categories.items()}
        unit: Unit = "dollars" if item.adopts == "caps" else "share"
        per = ""
        if item.adopts == "tor_rate":
            unit, per = "rate", inputs.rate_unit_of(inputs.tor.category) if inputs.tor else ""
        for name, value in values.items():
            if item.adopts == "rates":
                unit, per = "rate", inputs.rate_unit_of(name)
            of = f"year {name}" if item.adopts == "ramp" else names.get(name, name)
            label = item.name if item.adopts in ("rc_share", "tor_rate") else f"{item.name}: {of}"
            yield Figure(f"proposal.{key}.{name}", value, label, unit, item.source, per)


def finer_figures(costing: Costing) -> Iterator[Figure]:
    """The further numbers that the paper prints, named for its links and placeholders.

    "<column>" is a category, a part, rc or indirect.

        lines.<id>.total, lines.<id>.<column>      a line's dollars
        lines.<id>.shares.<column>                 its share, where it is not an input
        lines.<id>.stated_costs                    the sum of its costs by function, as written
        ledger.accounts.<code>.total               an account's sum, in dollars
        steps.<1, 2 or 3>.total, .<column>         the lines of a step
        kinds.<kind>.total, .<column>              the lines of a kind of component
        functions.<id>.total                       a function's cost; and within it,
        functions.<id>.<holder>                    that of groups.<id>, components.<id>, lines.<id>
        booked.<function>.total, .<holder>         its timecard hours likewise
        booked.<function>.budget                   the budgets of its cost centers
        fees.<id>.rate, fees.<id>.<column>         a fee's rate, and the dollars that it credits
        followed.<id>.<column>, .exact.<column>    the shares that a group passes on
        totals.<direct, indirect, fees or net>     of all charges
        edam.<id>.<year>.<case>.by_entities, .total
        edam.<id>.host_saving                      the saving over all years
    """
    inputs, allocation = costing.inputs, costing.allocation
    if ledger := allocation.ledger:
        for own in (*ledger.by_line.values(), *ledger.left_out.values()):
            for code, dollars in own.items():
                label = describe(inputs, ("ledger", "accounts", code)).label
                yield Figure(f"ledger.accounts.{code}.total", dollars, label, "dollars")
    yield from _lines(costing)
    named = [(f"steps.{step}", f"Step {step}", kinds) for step, kinds in STEP_KINDS.items()]
    named += [(f"kinds.{k}", f"All {k.replace('_', ' ')} lines", (k,)) for k in COMPONENT_KINDS]
    for name, label, kinds in named:
        yield from _columns(inputs, name, label, subtotal_of_kinds(inputs, allocation, kinds))
    yield from _functions(costing)
    yield from _fees_and_totals(costing)
    yield from _followed(costing)
    if inputs.edam:
        yield from _edam_sums(inputs, inputs.edam)


def _columns(inputs: Inputs, name: str, label: str, cost: LineCost | Subtotal) -> Iterator[Figure]:
    yield Figure(f"{name}.total", cost.amount, label, "dollars")
    for column, dollars in cost.dollars.items():
        yield Figure(f"{name}.{column}", dollars, f"{label}: {inputs.name_of(column)}", "dollars")


def _lines(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    for key, cost in costing.allocation.lines.items():
        line = inputs.lines[key]
        name, label = f"lines.{key}", formats.coded(key, line.name)
        yield from _columns(inputs, name, label, cost)
        for column, share in cost.shares.items():
            if column not in line.shares:
                said = f"{label}: {inputs.name_of(column)} share"
                yield Figure(f"{name}.shares.{column}", share, said, "share")


def _functions(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    costs, hours = costs_by_function(inputs, costing.allocation), hours_by_function(inputs)
    holders = {
        f"{table}.{key}": (holder.name, members(inputs, key))
        for table in ("groups", "components")
        for key, holder in getattr(inputs, table).items()
    }

    def named(name: str, of: str, own: Mapping[str, Decimal], unit: Unit) -> Iterator[Figure]:
        for key, value in own.items():
            label = f"{formats.coded(key, inputs.lines[key].name)}: {of}"
            yield Figure(f"{name}.lines.{key}", value, label, unit)
        for key, (holder, lines) in holders.items():
            if within := [own[line] for line in lines if line in own]:
                yield Figure(f"{name}.{key}", total(within), f"{holder}: {of}", unit)
        yield Figure(f"{name}.total", total(own.values()), of, unit)

    for key, line in inputs.lines.items():
        if len(line.costs) > 1:
            label = f"{formats.coded(key, line.name)}: stated costs of all functions"
            yield Figure(f"lines.{key}.stated_costs", total(line.costs.values()), label, "budget")
    for function, of in inputs.functions.items():
        own = {key: cost[function] for key, cost in costs.items() if function in cost}
        yield from named(f"functions.{function}", f"{of} cost", own, "dollars")
        if centres := [c for c in inputs.cost_centres.values() if c.function == function]:
            own = {key: booked[function] for key, booked in hours.items()}
            yield from named(f"booked.{function}", f"{of} hours", own, "hours")
            budget = total(centre.budget * dollars_per_unit(inputs) for centre in centres)
            yield Figure(f"booked.{function}.budget", budget, f"{of} cost centers", "dollars")


def _fees_and_totals(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    for key, fee in costing.fees.items():
        name = inputs.fees[key].name
        if inputs.fees[key].rate is None:
            yield Figure(f"fees.{key}.rate", fee.rate, f"{name} rate", "price")
        for column, dollars in fee.dollars.items():
            label = f"{name}: {inputs.name_of(column)}"
            yield Figure(f"fees.{key}.{column}", dollars, label, "dollars")
    for field, label in _TOTALS.items():
        each = (getattr(charge, field) for charge in costing.charges.values())
        yield Figure(f"totals.{field}", total(each), label, "dollars")


def _followed(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    for key, group in costing.allocation.followed.items():
        exact = {**group.exact, **group.exact_split}
        for column, share in {**group.shares, **group.split}.items():
            label = f"{inputs.name_of(column)} share of {inputs.name_of_source(key)}"
            yield Figure(f"followed.{key}.{column}", share, label, "share")
            label += ", unrounded"
            yield Figure(f"followed.{key}.exact.{column}", exact[column], label, "share")


def _edam_sums(inputs: Inputs, edam: Edam) -> Iterator[Figure]:
    for key, years in project_edam(inputs).items():
        saving = total(year.host_saving for year in years)
        label = f"Saving to the customers of {edam.host}, over all years"
        yield Figure(f"edam.{key}.host_saving", saving, label, "dollars")
        for year in years:
            for case, words in EDAM_CASES.items():
                paid, name = getattr(year, case), f"edam.{key}.{year.year}.{case}"
                pay = f"pay {words}, year {year.year}"
                yield Figure(
                    f"{name}.by_entities", paid.by_entities, f"The entities {pay}", "dollars"
                )
                yield Figure(f"{name}.total", paid.total, f"All {pay}", "dollars")


def steps(costing: Costing) -> Iterator[Figure]:
    """Labels for the steps between a study's inputs and its figures, which only a trace shows."""
    inputs = costing.inputs
    yield _step(costing.spread.total, "All costs")
    if inputs.tor and costing.tor:
        category = inputs.name_of(inputs.tor.category)
        yield _step(costing.tor.category_indirect, f"{category} indirect cost")
    for key, revenue in costing.fees.items():
        for column, dollars in revenue.dollars.items():
            yield _step(dollars, f"{inputs.fees[key].name} to {inputs.name_of(column)}")
    yield from (one._replace(name="") for one in _followed(costing))
    yield from _line_steps(costing)
    yield from _edam_steps(inputs)
    yield from _proof_steps(costing)
    for key in costing.charges:
        name, unit = inputs.name_of(key), inputs.volume_unit_of(key)
        if inputs.categories[inputs.charges[key]].periods is not None:
            yield _step(adjusted_volume(inputs, key), f"{name} volume a period", "volume", unit)


def _step(value: Decimal, label: str, unit: Unit = "dollars", per: str = "") -> Figure:
    return Figure("", value, label, unit, "", per)


def _line_steps(costing: Costing) -> Iterator[Figure]:
    inputs, allocation = costing.inputs, costing.allocation
    names = {column: inputs.name_of(column) for column in allocation.total.dollars}
    for key, line in inputs.lines.items():
        cost, coded = allocation.lines[key], formats.coded(key, line.name)
        label = f"{line.name} ({key})" if coded == line.name else coded
        if line.amount is None:
            yield _step(cost.amount, f"Cost of {label}")
        for column in line.dollars:
            yield _step(cost.shares[column], f"{label}: {names[column]} share", "share")
        for dollars in cost.dollars.values():
            yield _step(dollars, label)
    for key, centre in inputs.cost_centres.items():
        yield _step(total(centre.hours.values()), f"All hours of cost center {key}", "hours")
    for by_centre in allocation.timecard_costs.values():
        for key, dollars in by_centre.items():
            yield _step(dollars, f"Cost center {key} {inputs.cost_centres[key].name}")


def _proof_steps(costing: Costing) -> Iterator[Figure]:
    inputs, proof = costing.inputs, costing.proof
    if not proof:
        return
    lines = [(inputs.name_of(k), inputs.billed_unit_of(k), x) for k, x in proof.charges.items()]
    lines += [(inputs.fees[key].name, "", line) for key, line in proof.fees.items()]
    for name, unit, line in lines:
        yield _step(line.listed_volume, f"{name}: the listed customers’ volume", "volume", unit)
        yield _step(line.is_complete, f"{name}: that is all of its volume", "flag")
        for field in ("billed", "unlisted", "rounding"):
            yield _step(getattr(line, field), f"{name}: {_PROOF[field][0]}")


def _edam_steps(inputs: Inputs) -> Iterator[Figure]:
    entities, per = inputs.edam.entities if inputs.edam else {}, inputs.volume_unit
    for year in (year for years in project_edam(inputs).values() for year in years):
        for case in ("no_ramp", "ramped"):
            paid, when = getattr(year, case), f"{EDAM_CASES[case]}, year {year.year}"
            yield _step(paid.shared, f"Shared by volume, year {year.year}")
            yield _step(paid.rate, f"Rate {when}", "rate", inputs.rate_unit_of())
            yield _step(paid.by_entities, f"The entities pay {when}")
            for key, volume in paid.volumes.items():
                yield _step(volume, f"{entities[key].name} billed volume", "volume", per)
