"""A loaded study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gmc.api.cost_result import CostResult, Siblings
from gmc.api.result import Result
from gmc.bundled import DEFAULT_STUDY
from gmc.costing import Costing
from gmc.graph import Figure, Graph
from gmc.study import loader
from gmc.study.changes import Overrides

if TYPE_CHECKING:
    import pandas as pd


class Study:
    """A study's checked inputs, for all of its scenarios. `gmc.load` makes one."""

    def __init__(self, loaded: loader.Loaded[Any]) -> None:
        self.loaded = loaded
        self.name = loaded.name
        self.scenarios = list(loaded.scenarios)
        self.warnings = [str(warning) for warning in loaded.warnings]
        self._siblings = Siblings(loaded)
        self._results: dict[str, Result] = {}
        self._graphs: dict[str, Graph] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """A copy, as for another process, leaves behind what can be worked out again."""
        return Study, (self.loaded,)

    def __repr__(self) -> str:
        return f"Study({self.name!r}, scenarios={self.scenarios})"

    def inputs(self, scenario: str | int | None = None) -> Any:
        """A scenario's inputs, as the steps in the notebooks take them."""
        return self.loaded.scenario(scenario).inputs

    def label(self, scenario: str | int | None = None) -> str:
        """A scenario's name for a caption: none, if the study has only the one."""
        return self.loaded.scenario(scenario).name if self.scenarios[1:] else ""

    def costings(self) -> dict[str, Costing]:
        """Every step's results for each scenario, as the notebooks' tables take them."""
        return {name: self._siblings.costing(name) for name in self.scenarios}

    def compute(self, scenario: str | int | None = None) -> Result:
        """The result of a scenario; by default, the first."""
        chosen = self.loaded.scenario(scenario)
        if chosen.name not in self._results:
            self._results[chosen.name] = self._result(chosen, self._siblings)
        return self._results[chosen.name]

    def figures(self, scenario: str | int | None = None) -> dict[str, Figure]:
        """The figures of `compute` by name, each with its label, unit and rule."""
        return dict(self.compute(scenario)._figures)

    def graph(self, scenario: str | int | None = None) -> Graph:
        """A scenario's calculation, recorded. It is made once."""
        name = self.loaded.scenario(scenario).name
        if name not in self._graphs:
            self._graphs[name] = self.compute(name)._graph()
        return self._graphs[name]

    def sweep(
        self,
        cases: Mapping[str, Iterable[object]] | Iterable[Mapping[str, object]],
        scenario: str | int | None = None,
    ) -> pd.DataFrame:
        """A row of inputs and figures for each case.

        `cases` maps `--set` keys to the values to try, in every combination; or it lists the cases
        one by one. Where a key is also a figure, the figure's column ends in "_result".
        The proposal, which spans scenarios, has no columns.
        """
        from gmc.api.sweep import sweep

        return sweep(self.loaded.scenario(scenario), cases, self._result)

    def _result(self, scenario: loader.Scenario[Any], siblings: Siblings | None = None) -> Result:
        if self.loaded.kind == loader.RATE_YEAR:
            from gmc.api.rate_year import RateYearResult

            return RateYearResult(scenario)
        return CostResult(scenario, siblings)


def load(
    study: str | Path = DEFAULT_STUDY, overrides: Overrides | None = None, *, exact: bool = False
) -> Study:
    """Read a bundled study, a folder or a YAML file. Raises `InputError` with all its problems.

    `overrides` are those of `--set`: {"lines.360.amount": 25000}, or a list of "KEY=VALUE".
    """
    return Study(loader.load(study, overrides or (), exact))
