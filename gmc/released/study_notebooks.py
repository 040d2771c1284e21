"""Sentences and tables that only copies of a study's released notebooks use.

`gmc.paper` and `gmc.paper.tables` hand out these names when such a copy asks for them.
"""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from types import SimpleNamespace
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.allocation import Allocation, Subtotal
from gmc.costing.cap import CapTest
from gmc.costing.charges import Charge
from gmc.formats import accounting, money, percent
from gmc.paper import markup, showing, tables
from gmc.paper.grammar import capital_if_ours, count, listing
from gmc.paper.quantity import Term
from gmc.paper.showing import labeled
from gmc.paper.table import Row, Table
from gmc.paper.tables import table_layout
from gmc.paper.tables.budget_tables import component_amounts
from gmc.paper.tables.movement_tables import places_for
from gmc.paper.tables.outlook_tables import has_inferred
from gmc.paper.tables.proposal_tables import Timeline
from gmc.paper.tables.rate_tables import share_text
from gmc.paper.tables.review_tables import explanation_text
from gmc.study.budget_schema import ACTIVITY_KINDS
from gmc.study.outlook_schema import ProposalItem
from gmc.study.schema import INDIRECT, Inputs

__all__ = ["aside", "bullets", "count", "heading", "labeled", "listing", "moves"]


def aside(text: str) -> None:
    """Show a remark in the notebook only. The paper leaves it out."""
    showing.display({"text/html": f"<p>{markup.notebook_html(text)}</p>", "text/plain": text})


def heading(text: str, level: int = 2) -> None:
    """Show a heading, in the notebook and in the paper."""
    html = f"<h{level}>{markup.notebook_html(capital_if_ours(text))}</h{level}>"
    markdown = f"{'#' * level} {markup.markdown(capital_if_ours(text))}"
    showing.display({"text/markdown": markdown, "text/html": html, "text/plain": text})


def bullets(items: Iterable[str]) -> None:
    """Show a list of those items that are not empty."""
    if texts := [capital_if_ours(item) for item in items if item]:
        html = "".join(f"<li>{markup.notebook_html(text)}</li>" for text in texts)
        markdown = "\n".join(f"- {markup.markdown(text)}" for text in texts)
        plain = "\n".join(map(markup.plain, texts))
        showing.display(
            {"text/markdown": markdown, "text/html": f"<ul>{html}</ul>", "text/plain": plain}
        )


def moves(before: Decimal | None, after: Decimal, shown: Callable[[Decimal], str]) -> str:
    """A phrase such as "rises from 63% to 65%", judged by the figures as the reader sees them."""
    if before is None:
        return f"is {shown(after)}"
    if shown(before) == shown(after):
        return f"stays at {shown(after)}"
    return f"{'rises' if after > before else 'falls'} from {shown(before)} to {shown(after)}"


def where_it_goes(inputs: Inputs, subtotal: Subtotal) -> str:
    """A sentence on a subtotal and its allocation. Credits read as amounts taken off."""
    names = {c: "the indirect pool" if c == INDIRECT else inputs.name_of(c) for c in inputs.columns}
    dollars = {name: subtotal.dollars[c] for c, name in names.items() if round(subtotal.dollars[c])}
    if not dollars:
        return "They come to nothing."
    is_credit = subtotal.amount < 0
    sign, towards = (-1, "from") if is_credit else (1, "to")
    whole = f"They {'take off' if is_credit else 'come to'} {money(abs(subtotal.amount))}"
    if len(dollars) == 1:
        return f"{whole}, all of it {'from' if is_credit else 'for'} {next(iter(dollars))}."
    return (
        f"{whole}: {listing(f'{money(sign * x)} {towards} {name}' for name, x in dollars.items())}."
    )


def carries(charge: Charge) -> str:
    """A charge's whole percentage, and why it is not the nearest one, where it is not."""
    phrase = f"carries {percent(charge.percentage)} of the requirement"
    if percent(charge.share) == percent(charge.percentage):
        return phrase
    return f"{phrase} ({percent(charge.share, 2)}, rounded so that the shares add up)"


def processes(inputs: Inputs, allocation: Allocation) -> Table:
    """A table of each process, with the number of its activities and their cost."""
    thousands = inputs.dollars_per_unit > 1
    keys = table_layout.lines_of(inputs, ACTIVITY_KINDS)

    def cells(name: str, lines: list[str]) -> list[str]:
        amount = allocation.subtotal(lines).amount
        return [name, f"{len(lines):,}", accounting(amount / 1000 if thousands else amount)]

    rows = [
        Row(cells(table_layout.holder_name(inputs, key), lines))
        for key, lines in table_layout.by_holder(inputs, keys).items()
    ]
    caption = f"Processes and their activities ({'$ thousands' if thousands else '$'})"
    return Table(caption, ["Process", "Lines", "Cost"], [*rows, Row(cells("Total", keys), "total")])


def followers(inputs: Inputs, allocation: Allocation) -> Table | None:
    """A table of the lines that follow others' shares, or None if there are none."""
    keys = [key for key, line in inputs.lines.items() if line.shares_from]
    caption = "Lines that take their shares from elsewhere"
    return tables.shares(inputs, allocation, keys, caption) if keys else None


class Grounds(NamedTuple):
    """Why a forecast year rests on a filing. `cap_before` is the cap that its own replaces."""

    is_over: bool
    changes_design: bool
    cap_before: Decimal | None


def grounds_for_filing(inputs: Inputs, years: Mapping[str, CapTest]) -> dict[str, Grounds]:
    """Each forecast year's grounds for a filing."""
    return {
        key: Grounds(year.is_over, year.changes_design, year.replaced_cap)
        for key, year in years.items()
        if year.is_forecast
    }


class Proposed(NamedTuple):
    """An item of the proposal, with the values that it adopts."""

    item: ProposalItem
    terms: list[Term]


def items(costings: Mapping[str, Costing]) -> list[Proposed]:
    """Each item of the proposal, with the values that it adopts."""
    timeline = Timeline(costings)
    terms = timeline.terms().items()
    return [Proposed(timeline.adopted[key].item, list(own.values())) for key, own in terms]


def titled(caption: str, scenario: str) -> str:
    """A caption with its scenario, if it has one."""
    return f"{caption}, scenario {scenario}" if scenario else caption


def _tables(**former_names: object) -> SimpleNamespace:
    """Today's tables, and some under the names that they had in one subject's module."""
    return SimpleNamespace(**vars(tables) | former_names)


TABLES = {
    "budget": _tables(
        split=tables.lines_by_part,
        component_amounts=component_amounts,
        followers=followers,
        processes=processes,
    ),
    "changes": _tables(inputs=tables.changed_inputs),
    "functions": _tables(costs=tables.function_costs, overview=tables.by_function),
    "layout": table_layout,
    "movement": _tables(lines=tables.moving_lines, rates=tables.rate_causes, places_for=places_for),
    "outlook": _tables(grounds_for_filing=grounds_for_filing, has_inferred=has_inferred),
    "prior": _tables(
        categories=tables.prior_shares,
        direct_and_indirect=tables.prior_direct,
        part_shares=tables.prior_part_shares,
        tor=tables.prior_tor,
    ),
    "proposal": _tables(by_year=tables.proposal_by_year, items=items),
    "results": _tables(
        fees=tables.fee_revenue, headline=tables.charges, share_text=share_text, titled=titled
    ),
    "review": _tables(explanation_text=explanation_text),
    "services": tables,
}
