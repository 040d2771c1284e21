"""The lower half of an explanation: from a sum of budget lines down to their rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

from gmc import formats
from gmc.costing import Costing
from gmc.problems import KeyPath
from gmc.review.trace import Step
from gmc.study.changes import Origins
from gmc.study.references import members
from gmc.study.schema import ShareRounding


def cents(value: Decimal) -> str:
    return formats.dollars(value, 0 if value % 1 == 0 else 2)


def share(value: Decimal) -> str:
    return formats.stated_percent(value, 4)


def rounding_note(
    rule: ShareRounding, key: str, used: Mapping[str, Decimal], is_exact: bool
) -> str:
    if is_exact or not rule.to:
        return "not rounded"
    if rule.remainder == key:
        others = "".join(
            f" − {share(value)}" for name, value in used.items() if value and name != key
        )
        return f"but takes what the others leave when rounded to {share(rule.to)}: 100%{others}"
    how = "half up" if rule.remainder else "by largest remainder"
    return f"rounded to {share(rule.to)}, {how}"


@dataclass(frozen=True)
class LineExplainer:
    costing: Costing
    origins: Origins

    def cite(self, path: KeyPath, source: str = "") -> str:
        """Where an input is written, what changed it, and the table that it came from."""
        changes = [p for key, p in self.origins.changed.items() if key[: len(path)] == path]
        is_new = any(path[:length] in self.origins.added for length in range(1, len(path) + 1))
        first_in_file = {place.file: place for place in reversed(changes)}
        places = [*([] if is_new else [self.origins.written_place(path)])]
        places += [place for place in changes if first_in_file[place.file] == place]
        cited = [
            str(p._replace(file=Path(p.file).name, column=None)) if p.row or p.line else p.file
            for p in places
        ]
        changed = [f"changed by {text}" for text in cited[1:]]
        return "; ".join(dict.fromkeys(filter(None, [*cited[:1], *changed, source])))

    def sum_of(self, column: str, holder: str | None = None) -> Iterator[Step]:
        """A column's dollars by component, or within one component or group."""
        inputs, allocation = self.costing.inputs, self.costing.allocation
        named = inputs.components | inputs.groups
        below = [k for k, g in inputs.groups.items() if g.component == holder]
        for key in below if holder else inputs.components:
            keys = [k for k in members(inputs, key) if column in allocation.lines[k].dollars]
            if keys:
                value = cents(allocation.subtotal(keys).dollars[column])
                parts = partial(self.sum_of, column, key)
                yield Step(named[key].name, value, "the sum of", parts=parts, key=(column, key))
        for key, line in inputs.lines.items():
            if line.group == holder and column in allocation.lines[key].dollars:
                yield self.line(key, column)

    def line(self, key: str, column: str) -> Step:
        inputs, cost = self.costing.inputs, self.costing.allocation.lines[key]
        line = inputs.lines[key]
        category = inputs.category_of.get(column, column)
        factors = [cents(cost.amount), share(cost.shares.get(category, Decimal(0)))]
        if category != column:
            factors.append(share(cost.split[column]))

        def parts() -> Iterator[Step]:
            if line.amount is None:
                yield Step("Amount", factors[0], "the sum of", "", lambda: self._hours(key), key)
            if line.shares_from:
                yield self._followed(key, category)
                if category != column and not line.split.get(column):
                    yield self._followed(key, column)

        value, source = cents(cost.dollars.get(column, Decimal(0))), line.source
        label = (
            coded
            if (coded := formats.coded(key, line.name)) != line.name
            else f"{line.name} ({key})"
        )
        cited = self.cite(("lines", key), source)
        return Step(label, value, " × ".join(factors), cited, parts)

    def _hours(self, key: str) -> Iterator[Step]:
        inputs = self.costing.inputs
        for name, dollars in self.costing.allocation.timecard_costs.get(key, {}).items():
            centre = inputs.cost_centres[name]
            hours, all_hours = map(formats.trimmed, (centre.hours[key], sum(centre.hours.values())))
            budget = cents(centre.budget * inputs.dollars_per_unit)
            working = f"{budget} × {hours} hours / {all_hours} hours"
            cited = self.cite(("cost_centres", name), centre.source)
            yield Step(f"Cost centre {name} {centre.name}", cents(dollars), working, cited)

    def _followed(self, key: str, column: str) -> Step:
        inputs, allocation = self.costing.inputs, self.costing.allocation
        leader, cost = str(inputs.lines[key].shares_from), allocation.lines[key]
        label, value = f"Share of {inputs.name_of(column)}", {**cost.shares, **cost.split}
        used = share(value.get(column, Decimal(0)))
        if not (group := allocation.followed.get(leader)):
            line = inputs.lines[leader]
            further = (lambda: [self._followed(leader, column)]) if line.shares_from else tuple
            cited = self.cite(("lines", leader), line.source)
            return Step(label, used, f"that of {leader} {line.name}", cited, further)
        category = inputs.category_of.get(column)
        sums, rule = group.subtotal, inputs.rounding.group_shares
        whole = sums.dollars[category] if category else sums.amount
        rule = ShareRounding(to=rule.to) if category else rule
        exact = share({**group.exact, **group.exact_split}[column])
        working = (
            f"{cents(sums.dollars[column])} / {cents(whole)} in {leader} = {exact}, "
            f"{rounding_note(rule, column, group.shares, inputs.rounding.exact)}"
        )
        return Step(label, used, working, "", lambda: self.sum_of(column, leader), (column, leader))
