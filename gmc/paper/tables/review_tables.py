"""Tables for the reviewer: what rounding costs, the sensitivity, and the reconciliation."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from gmc import formats
from gmc.costing import Costing
from gmc.graph import total
from gmc.graph.figure_address import formula, negated, sum_of
from gmc.paper.quantity import Quantity
from gmc.paper.table import Content, Row, Rows, Table, traced
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.comparison_tables import change_cell
from gmc.paper.tables.table_layout import common_unit, figure_of, figures_in, scenario_labeled
from gmc.review.comparison import figure_names
from gmc.review.reconcile import ReconciledCell, Reconciliation
from gmc.review.rounding_effects import LARGEST_REMAINDER, Flip, Gap, Margin, RoundingCost
from gmc.review.sensitivity import Swing, leading
from gmc.study.charge_schema import ShareRounding
from gmc.study.schema import Inputs


def _rounding_steps(inputs: Inputs) -> dict[str, str]:
    """What a scenario rounds each thing to, in words. They are empty where it does not round."""

    def shares(rule: ShareRounding) -> str:
        taker = rule.remainder and f"remainder to {inputs.name_of(rule.remainder)}"
        step = formats.stated_percent(rule.to, 4) if rule.to else ""
        return step and f"{step}, {taker or 'by largest remainder'}"

    rules = inputs.rounding
    steps = {
        "Shares that spread the indirect pool": shares(rules.indirect_shares),
        "Shares taken from a group’s result": shares(rules.group_shares),
    }
    if tor := inputs.tor:
        for of, step in (("direct cost", rules.tor_cost_share), ("flows", rules.tor_volume_share)):
            steps[f"{tor.label} share of {of}"] = formats.stated_percent(step, 4) if step else ""
        steps[f"{tor.label} rate"] = formats.price(rules.tor_rate) if rules.tor_rate else ""
    each_rate = formats.with_dollar(formats.trimmed(rules.rates, 8, 2)) if rules.rates else ""
    return steps | {"Each rate": each_rate}


def rounding_rules(scenarios: Mapping[str, Inputs]) -> Table:
    """What each scenario rounds, and to what."""
    rows, columns = Rows(), [_rounding_steps(inputs) for inputs in scenarios.values()]
    for label in dict.fromkeys(label for column in columns for label in column):
        if any(column.get(label) for column in columns):
            rows.line(label, *(column.get(label) or "not rounded" for column in columns))
    headers = ["What is rounded", *layout.scenario_headers(scenarios, "To")]
    is_off = all(inputs.rounding.exact for inputs in scenarios.values())
    caption = f"The rounding that this paper {'leaves out' if is_off else 'applies'}"
    return rows.table(caption, headers, prose=range(len(headers)))


def _both_ways(cost: RoundingCost, label: str, figure: str, texts: Iterable[str]) -> list[str]:
    """A figure's three cells: rounded, exact, and the difference.

    The side that the paper does not use links to a trace with the rounding switched.
    """
    scenario = scenario_labeled(label)
    sides = (cost.rounded.charges, cost.exact.charges)
    rates = [{f"categories.{key}.rate": x.rate for key, x in side.items()} for side in sides]
    if not any(own.items() <= figures_in(scenario).items() for own in rates):
        return list(texts)
    is_exact = layout.own_scenarios()[scenario].rounding.exact
    switch, own = {"rounding.exact": str(not is_exact).lower()}, formula("published", figure)
    rounded, exact, difference = texts
    terms = (figure, own) if is_exact else (own, figure)
    return [
        traced(rounded, figure, scenario, **switch if is_exact else {}),
        traced(exact, figure, scenario, **{} if is_exact else switch),
        traced(difference, formula("subtract", *terms), scenario, **switch),
    ]


def rounded_and_exact(cost: RoundingCost, scenario: str = "") -> Table:
    """Each rate and share with the study's rounding, and without it."""
    rounded, exact, rows = cost.rounded.figures(), cost.exact.figures(), Rows()
    names, unit = figure_names(cost.rounded), common_unit(cost.rounded.inputs) or "unit"
    for measure, title in (("rate", f"Rate ($/{unit})"), ("share", "Share (%)")):
        rows.heading(title)
        for key in (key for key in names if key.endswith(f".{measure}")):
            posted = layout.posted_places(rounded[key])
            # Cents would hide all that rounding to cents does.
            scale, places = (1, (posted, 4, 4)) if measure == "rate" else (100, (2, 2, 2))
            values = (rounded[key], exact[key], round(rounded[key] - exact[key], 15))
            texts = map(formats.accounting, (x * scale for x in values), places)
            rows.line(names[key], *_both_ways(cost, scenario, key, texts))
    headers = ["Result", "Rounded", "Exact", "Difference"]
    return rows.table("Rounded and exact results", headers, scenario=scenario)


def who_pays(cost: RoundingCost, scenario: str = "") -> Table:
    """What the payers of each charge pay in a year with the study's rounding, and without it."""
    inputs, bills, rows = cost.rounded.inputs, cost.bills(), Rows()
    derived = [inputs.tor.fee] if inputs.tor else []
    # In the order of the bills.
    names = [f"categories.{key}.net" for key in inputs.charges]
    names += ["rc.funding_requirement"] * bool(inputs.rc) + [f"fees.{k}.revenue" for k in derived]
    names += filter(None, [sum_of(f"fees.{k}.revenue" for k in inputs.fees if k not in derived)])
    bills.append(("Total", total(bill[1] for bill in bills), total(bill[2] for bill in bills)))
    for (name, rounded, exact), figure in zip(bills, [*names, sum_of(names)], strict=True):
        texts = map(formats.accounting, (rounded, exact, round(rounded - exact, 0)))
        rows.line(name, *_both_ways(cost, scenario, figure, texts))
    rows[-1] = rows[-1]._replace(style="total")
    headers = ["Those who pay", "Rounded", "Exact", "More (less)"]
    return rows.table("Who pays more or less because of rounding", headers, "$ a year", scenario)


def swings(
    costing: Costing, ranked: Mapping[str, Sequence[Swing]], scenario: str = ""
) -> Table | None:
    """The inputs that move each rate most, for the rates that the tornado chart leaves out."""
    names, rows = figure_names(costing), Rows()
    for figure, found in ranked.items():
        if found and not figure.startswith("categories."):
            rows.heading(names[figure])
            for one in leading(found):
                rows.line(one.name, one.kind, change_cell(one.down, 5), change_cell(one.up, 5))
    caption = "The inputs that move the other rates most"
    headers = ["Input", "What moves", "Input down", "Input up"]
    unit = f"$/{common_unit(costing.inputs) or 'unit'}"
    return rows.table(caption, headers, unit, scenario, labels=2) if rows else None


def margins(inputs: Inputs, found: Sequence[Margin], scenario: str = "") -> Table:
    """The cut and the rise in direct cost that would flip each whole percentage."""
    rows, kind, own = layout.study_rows(inputs), "", scenario_labeled(scenario)
    columns = {inputs.name_of(key): key for key in [*inputs.columns, *inputs.parts]}
    has_halfway = any(margin.rests_on_rule for margin in found)

    def cells(flip: Flip | None) -> tuple[Content, str]:
        if not flip:
            return "none", ""
        return Quantity(flip.dollars), formats.stated_percent(flip.becomes)

    for margin in found:
        if margin.kind != kind:
            kind = margin.kind
            rows.heading(formats.capitalized(kind))
        key = columns[margin.name]
        owners = (f"categories.{key}", f"weim.{key}", key)
        ends = ("direct_share", "indirect_share") if "pool" in kind else ("share", "percentage")
        exact, whole = ([f"{owner}.{end}" for owner in owners] for end in ends)
        unrounded = figure_of(margin.exact, own, exact)
        # A whole percentage that is only the nearest one has no figure but the share itself.
        used = figure_of(margin.whole, own, whole) or unrounded * (margin.whole == margin.plain)
        share = traced(formats.percent(margin.exact, 2), unrounded, own)
        now = traced(formats.stated_percent(margin.whole), used, own)
        halfway = cells(margin.halfway)[:has_halfway]
        rows.line(margin.name, share, now, *cells(margin.cut), *cells(margin.rise), *halfway)
    headers = ["Share of", "Unrounded", "Now", "A cut of", "makes it", "A rise of", "makes it"]
    if has_halfway:
        headers.append("By ordinary rounding")
        rule = ", which is by largest remainder" * any(x.rule == LARGEST_REMAINDER for x in found)
        rows.note = (
            "The cuts and rises rest on this paper’s way of keeping whole percentages at 100% in "
            f"all{rule}. The last column is the least change that would flip each under ordinary "
            "rounding."
        )
    caption = "The change in direct cost that flips each percentage"
    return rows.table(caption, headers, rows.unit, scenario)


def gaps(found: Sequence[Gap], scenario: str = "") -> Table:
    """How near each of the other rounded shares is to being rounded the other way."""
    rows, own = Rows(), scenario_labeled(scenario)
    unrounded = [name for name in figures_in(own) if ".exact" in name]
    for gap in found:
        exact = figure_of(gap.exact, own, unrounded)
        rounded = figure_of(gap.used, own, [exact.replace(".exact.", ".").replace(".exact_", ".")])
        # The half step is on the side where the distance leads to a round number.
        above, below = (f"{round(gap.exact + x * gap.distance, 15).normalize():f}" for x in (1, -1))
        terms = (above, exact) if len(above) <= len(below) else (exact, below)
        points = traced(formats.number(gap.distance * 100, 2), formula("subtract", *terms), own)
        used = traced(formats.stated_percent(gap.used), rounded, own)
        rows.line(gap.name, traced(formats.percent(gap.exact, 2), exact, own), used, points)
    headers = ["Share", "Unrounded", "Used", "Points from a half step"]
    return rows.table("The other rounded shares", headers, scenario=scenario)


def reconciliation_counts(found: Reconciliation) -> Table:
    """How many of the printed results agree with ours, and how many do not."""
    rows, counts = Rows(), Counter(found.counts)
    rows.line("Equal at the printed precision", f"{counts['equal']:,}")
    rows.line("Within the rounding of the printed lines", f"{counts['line_rounding']:,}")
    rows.line("Discrepancy", f"{counts['discrepancy']:,}")
    rows.total("All printed results", f"{counts.total():,}")
    return rows.table("The printed results, by how they compare", ["Class", "Figures"])


def explanation_text(text: str) -> str:
    """An explanation, reworded so that the publication's tables are not taken for this paper's."""
    cited = re.sub(r"\bTable(s?) (?=\d)", r"printed table\1 ", text)
    return re.sub(r"(^|[.:] )printed", r"\1Printed", cited)


def _computed(cell: ReconciledCell) -> str:
    """Our value for a printed result, with its link.

    The printed results name their figures a little differently, so several names are tried.
    """
    scenario, name = scenario_labeled(cell.scenario), cell.figure.removeprefix("-")
    name = re.sub(r"\.amount$", ".total", name.replace("totals.all.", "budget."))
    name = re.sub(r"^(.*)\.functions\.(\w+)$", r"functions.\2.\1", name)
    names = [name, name.replace("groups.", "components."), name.replace("charges.", "totals.")]
    names += [re.sub(r"^(edam.*)\.(\w+)$", r"\1.entities.\2", name)]
    names += [name.replace("totals.", "kinds."), name.replace("totals.activities.", "steps.2.")]
    value = cell.computed
    opposite = negated(figure_of(value and -value, scenario, names))
    return traced(cell.computed_text, figure_of(value, scenario, names) or opposite, scenario)


def printed_figures(items: Sequence[ReconciledCell], title: str) -> Table:
    """Some printed results, each beside our value."""
    rows = [Row([c.table, c.row, c.column, c.unit, c.printed_text, _computed(c)]) for c in items]
    headers = ["Its table", "Row", "Column", "Unit", "Printed", "Computed"]
    return Table(f"Printed and computed values: {title}", headers, rows, labels=4)


def published_and_ours(items: Sequence[ReconciledCell]) -> Table:
    """Headline results as they were published, each beside our value."""
    rows = [Row([c.scenario, c.row, c.column, c.unit, c.printed_text, _computed(c)]) for c in items]
    headers = ["Scenario", "Row", "Column", "Unit", "Published", "This paper"]
    return Table("The published results and this paper’s", headers, rows, labels=4)
