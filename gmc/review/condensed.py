"""A study cut down to a few lines with the same results, so that thousands of reruns stay quick.

Lines that nothing refers to are added up by column. Trying a change to one of them then means
adding the changed line and taking the original off again.
"""

from collections.abc import Mapping
from decimal import Decimal

from gmc.costing import Costing, compute
from gmc.costing.rounding import ONE
from gmc.study.schema import Inputs, Line


class Condensed:
    def __init__(self, costing: Costing, exact: bool) -> None:
        inputs, allocation = costing.inputs, costing.allocation
        self._category_of = inputs.category_of
        unit = inputs.dollars_per_unit
        self.lines = {
            key: line.model_copy(update={"amount": allocation.lines[key].amount / unit})
            for key, line in inputs.lines.items()
        }
        leaders = {line.shares_from for line in inputs.lines.values()}
        named = leaders | set(inputs.tor.lines if inputs.tor else ())
        self._kept = {k: x for k, x in self.lines.items() if k in named or x.shares_from}
        buckets: dict[str | None, list[str]] = {}
        for key, line in self.lines.items():
            is_followed = line.group in leaders or inputs.component_of(line) in leaders
            if key not in self._kept:
                buckets.setdefault(line.group if is_followed else None, []).append(key)
        lines = dict(self._kept)
        for group, keys in buckets.items():
            for column, dollars in allocation.subtotal(keys).dollars.items():
                if dollars and column not in self._category_of.values():
                    lines[f"\n{group}\n{column}"] = self._line(column, dollars / unit, group)
        rounding = inputs.rounding.model_copy(update={"exact": exact or inputs.rounding.exact})
        components = inputs.components | {"\n": next(iter(inputs.components.values()))}
        changes = {
            "lines": lines,
            "cost_centres": {},
            "rounding": rounding,
            "components": components,
        }
        self.inputs: Inputs = inputs.model_copy(update=changes)

    def _line(self, column: str, amount: Decimal, group: str | None = None) -> Line:
        category = self._category_of.get(column)
        shares, split = ({category: ONE}, {column: ONE}) if category else ({column: ONE}, {})
        return Line.model_construct(
            name=column, group=group or "\n", amount=amount, shares=shares, split=split
        )

    def with_inputs(self, changes: Mapping[str, object]) -> Costing:
        return compute(self.inputs.model_copy(update=changes))

    def with_line(self, key: str, changes: Mapping[str, object]) -> Costing:
        line = self.lines[key]
        lines = self.inputs.lines | {key: line.model_copy(update=changes)}
        if key not in self._kept:
            lines["\noriginal"] = line.model_copy(update={"amount": -(line.amount or 0)})
        return self.with_inputs({"lines": lines})

    def with_direct_cost(self, column: str, dollars: Decimal) -> Costing:
        """With more direct cost in one column. A category's goes to its first part."""
        category = self.inputs.categories.get(column)
        column = next(iter(category.parts), column) if category else column
        extra = self._line(column, dollars / self.inputs.dollars_per_unit)
        return self.with_inputs({"lines": self.inputs.lines | {"\nextra": extra}})
