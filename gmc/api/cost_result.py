"""The result of a cost-of-service study."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gmc import costing
from gmc.api.result import Result, frame
from gmc.costing.engine import CHARGE_FIGURES
from gmc.costing.rounding import ZERO
from gmc.study.layers import ONLY_SCENARIO
from gmc.study.loader import Scenario
from gmc.study.schema import Inputs

if TYPE_CHECKING:
    import pandas as pd

    from gmc.review.trace import Trace


def costing_of(scenario: Scenario[Inputs]) -> costing.Costing:
    with scenario.locating_flaws():
        return costing.compute(scenario.inputs)


class CostResult(Result):
    def __init__(self, scenario: Scenario[Inputs]) -> None:
        self._origins = scenario.origins
        self._costing = costing_of(scenario)
        doubts = [scenario.locate(doubt) for doubt in self._costing.doubts()]
        super().__init__(scenario.name, self._costing.figures(), doubts)

    @property
    def revenue_requirement(self) -> float:
        return self["revenue_requirement"]

    @property
    def categories(self) -> pd.DataFrame:
        """A row for each charge."""
        return frame(
            {
                key: {"name": self._costing.inputs.name_of(key)}
                | {name: getattr(charge, name) for name in CHARGE_FIGURES}
                for key, charge in self._costing.charges.items()
            }
        )

    @property
    def lines(self) -> pd.DataFrame:
        """A row for each budget line, with the dollars that it gives each category."""
        inputs = self._costing.inputs
        return frame(
            {
                key: {"name": line.name, "group": line.group, "amount": cost.amount}
                | {column: cost.dollars.get(column, ZERO) for column in inputs.columns}
                for (key, line), cost in zip(
                    inputs.lines.items(), self._costing.allocation.lines.values(), strict=True
                )
            }
        )

    @property
    def fees(self) -> pd.DataFrame:
        revenues = self._costing.fees
        return frame(
            {
                key: {"name": fee.name, "category": fee.category, "volume": fee.volume}
                | {"rate": revenues[key].rate, "revenue": revenues[key].revenue}
                for key, fee in self._costing.inputs.fees.items()
            }
        )

    def explain(self, figure: str, depth: int | None = None) -> Trace:
        """How a figure arose, as a tree that prints."""
        from gmc.review.explain import explain

        return explain(self._costing, self._origins, figure, depth)

    def _summary(self) -> str:
        from gmc.paper.tables.results import headline_text

        return headline_text(self._costing, "" if self.scenario == ONLY_SCENARIO else self.scenario)
