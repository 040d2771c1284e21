"""Tables of what has moved each rate since the prior study, and of what is new or has ended."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.graph import Figure, total
from gmc.paper.quantity import FiguresOf, Quantity, added, less, named, share_of
from gmc.paper.table import Content, Printer, Table
from gmc.paper.tables.table_layout import signed_percent, study_rows
from gmc.review import movement as review
from gmc.review.movement import LineEffect, Listed, RateMovement, Turnover
from gmc.study.fields import Unit

Movements = Mapping[str, RateMovement]

_CAUSES = {
    review.LINES: "Budget lines",
    review.POOL_SHARE: "Share of the indirect pool",
    review.COSTS: "Costs",
    review.FEES: "Fee revenue",
    review.VOLUME: "Volume",
    review.OTHER: "Not explained by the prior figures",
}
_KINDS = {"charges": "Charges", "lines": "Budget lines", "fees": "Fees"}
# The figure of one that has ended, and of one that is new.
_FIGURES = {
    "charges": ("prior.categories.{}.total", "categories.{}.total"),
    "lines": ("prior.lines.{}.amount", "lines.{}.total"),
    "fees": ("prior.fee_rates.{}", "fees.{}.rate"),
}
_EFFECTS: dict[str, tuple[str, Unit]] = {
    "before": ("in the prior study", "dollars"),
    "after": ("in this study", "dollars"),
    "effect": ("effect on the rate", "rate"),
}
_MOST_LINES = 6
_MOST_NEW_OR_ENDED = 25


def movement_figures(run: Costing) -> Iterator[Figure]:
    """The numbers of these tables by name, for the explorer, which passes recorded results."""
    for key, causes in review.bill_causes(run).items() if run.inputs.has_prior_rates else ():
        for cause, change in causes.items():
            words = _CAUSES.get(cause, cause.replace("_", " ")).lower()
            label = f"{run.inputs.customers[key].name} bill, change from: {words}"
            yield Figure(f"bills.{key}.causes.{cause}", change, label, "dollars")
    for key, moved in review.rate_movements(run).items():
        for cause, change in moved.causes.items():
            label = f"{moved.name} rate, change from: {_CAUSES[cause].lower()}"
            yield Figure(f"moved.{key}.{cause}", change, label, "rate")
        for field, (words, unit) in _EFFECTS.items() if moved.lines else ():
            for line in moved.lines:
                label = f"{formats.coded(line.key, line.name)} to {moved.name}: {words}"
                name = f"moved.{key}.lines.{line.key}.{field}"
                yield Figure(name, getattr(line, field), label, unit)
            whole = total(getattr(line, field) for line in moved.lines)
            label = f"The lines that changed, to {moved.name}: {words}"
            yield Figure(f"moved.{key}.changed.{field}", whole, label, unit)


def places_for(movements: Movements) -> int:
    """The decimals that show three digits of the smallest rate."""
    rates = [one.after for one in movements.values() if one.after]
    return min(max([formats.rate_places(*rates), *(2 - rate.adjusted() for rate in rates)]), 6)


def _change(places: int) -> Printer:
    def printed(value: Decimal) -> str:
        text = formats.number(value, places)
        return "–" if formats.is_zero(text) else formats.signed(text)

    return printed


def _per_unit(run: Costing, movements: Movements) -> str:
    units = {run.inputs.rate_unit_of(key) for key in movements}
    return f"$ per {units.pop() if len(units) == 1 else 'unit billed'}"


def rate_causes(run: Costing, movements: Movements) -> Table | None:
    """Each rate from the prior study's to this one's, cause by cause.

    None if no rate has moved, or the prior study does not say enough to tell why.
    """
    rows, places = study_rows(run.inputs), places_for(movements)
    rows.printer = lambda rate: formats.number(rate, places)
    known = {key: one for key, one in movements.items() if one.causes}
    before = [named(one.before, f"prior.categories.{key}.rate") for key, one in known.items()]
    after = [named(one.after, f"categories.{key}.rate") for key, one in known.items()]
    rows.line("Prior study", *before)
    for cause, label in _CAUSES.items():
        effects = (FiguresOf(f"moved.{key}", one.causes)[cause] for key, one in known.items())
        cells = [rows.cell(effect, _change(places)) for effect in effects]
        if set(cells) - {"–"}:
            rows.line(label, *cells)
    if len(rows) == 1:
        return None
    rows.total("This study", *after)
    pairs = zip(before, after, strict=True)
    growth = [share_of(less(now, was), was) if was.value > 0 else None for was, now in pairs]
    rows.memo("Change", *growth, printer=signed_percent)
    headers = ["Cause", *(one.name for one in known.values())]
    return rows.table("What moved each rate", headers, _per_unit(run, known), key="prior-rates")


def moving_lines(run: Costing, movements: Movements) -> Table | None:
    """The budget lines that have moved each rate most since the prior study."""
    rows, change = study_rows(run.inputs), _change(places_for(movements) + 1)

    def sums(effects: list[LineEffect], figure: str) -> list[Quantity]:
        return [named(total(getattr(x, k) for x in effects), f"{figure}.{k}") for k in _EFFECTS]

    def cells(before: Quantity, after: Quantity, effect: Quantity) -> list[Content]:
        return [before, after, less(after, before), rows.cell(effect, change)]

    for key, movement in ((key, one) for key, one in movements.items() if one.lines):
        moved = movement.lines
        shown = moved if len(moved) <= _MOST_LINES else moved[: _MOST_LINES - 1]
        each = [sums([line], f"moved.{key}.lines.{line.key}") for line in shown]
        whole = sums(moved, f"moved.{key}.changed")
        rows.heading(movement.name)
        for line, own in zip(shown, each, strict=True):
            rows.line(formats.coded(line.key, line.name), *cells(*own))
        if others := len(moved) - len(shown):
            rest = [less(in_all, added(own)) for in_all, *own in zip(whole, *each, strict=True)]
            rows.line(f"{others:,} other lines", *cells(*rest))
        if moved[1:]:
            rows.subtotal("All lines that changed", *cells(*whole))
    rows.note = (
        "The amounts are what the line gives the charge, directly and through the indirect "
        "pool. In both studies, the pool is taken at the charge’s present share of it."
    )
    effect = f"Effect on the rate ({_per_unit(run, movements)})"
    headers = ["Line", "Prior study", "This study", "Change", effect]
    caption = "The lines that moved each rate most"
    return rows.table(caption, headers, rows.unit, key="prior-lines") if rows else None


def turnover(run: Costing, found: Mapping[str, Turnover]) -> Table | None:
    """The charges, lines and fees that are new since the prior study, or have ended."""
    rows = study_rows(run.inputs)
    for kind, (new, ended) in found.items():
        if new or ended:
            rows.heading(_KINDS[kind])
        for state, entries in (("New", new), ("Ended", ended)):
            for entry in _largest(entries) if kind == "lines" else entries:
                figure = entry.key and _FIGURES[kind][state == "New"].format(entry.key)
                if entry.key in run.inputs.supplemental_fees and kind == "fees":
                    figure = f"supplemental_{figure}"
                value = None if entry.value is None else named(entry.value, figure)
                name = formats.coded(entry.key, entry.name) if kind == "lines" else entry.name
                sides = (None, value) if state == "New" else (value, None)
                rows.line(name, state, *sides, printer=formats.price if kind == "fees" else None)
    rows.note = (
        "A charge is shown at its cost, a line at its amount, and a fee at its rate in dollars."
    )
    caption = "What is new, and what has ended"
    headers = ["Item", "Status", "Prior study", "This study"]
    return rows.table(caption, headers, rows.unit, labels=2, key="prior-turnover") if rows else None


def _largest(entries: list[Listed]) -> list[Listed]:
    """The largest lines, and the rest as one. A new chart of accounts would fill pages."""
    if len(entries) <= _MOST_NEW_OR_ENDED:
        return entries
    ordered = sorted(entries, key=lambda entry: -abs(entry.value or Decimal(0)))
    shown, others = ordered[: _MOST_NEW_OR_ENDED - 1], ordered[_MOST_NEW_OR_ENDED - 1 :]
    rest = total(entry.value for entry in others if entry.value)
    return [*shown, Listed("", f"{len(others):,} other lines", rest)]
