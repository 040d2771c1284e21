"""`load`, the `Study` that it gives, and sweeps of many what-ifs over that."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal, localcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gmc.api.result import CostResult, Result, Siblings
from gmc.bundled import DEFAULT_STUDY
from gmc.costing import Costing
from gmc.graph import Figure, Graph, Node
from gmc.graph.graph import run_cases
from gmc.problems import BadValueError, InputError
from gmc.study.changes import Overrides
from gmc.study.load import loader
from gmc.study.load.loader import without_collecting
from gmc.study.load.scenarios import Scenario

if TYPE_CHECKING:
    import pandas as pd

WhatIf = Mapping[str, object]
WhatIfs = Mapping[str, Iterable[object]] | Iterable[WhatIf]
Compute = Callable[[Scenario[Any]], Result]

# Recording takes about as long as running the engine this many times.
_WORTH_RECORDING = 12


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

    def sweep(self, cases: WhatIfs, scenario: str | int | None = None) -> pd.DataFrame:
        """A row of inputs and figures for each case.

        `cases` maps `--set` keys to the values to try, in every combination; or it lists the cases
        one by one. Where a key is also a figure, the figure's column ends in "_result".
        The proposal, which spans scenarios, has no columns.
        """
        return _sweep(self.loaded.scenario(scenario), cases, self._result)

    def _result(self, scenario: Scenario[Any], siblings: Siblings | None = None) -> Result:
        if self.loaded.kind == loader.RATE_YEAR:
            from gmc.api.rate_year_result import RateYearResult

            return RateYearResult(scenario)
        return CostResult(scenario, siblings)


def load(
    study: str | Path = DEFAULT_STUDY, overrides: Overrides | None = None, *, exact: bool = False
) -> Study:
    """Read a bundled study, a folder or a YAML file. Raises `InputError` with all its problems.

    `overrides` are those of `--set`: {"lines.360.amount": 25000}, or a list of "KEY=VALUE".
    """
    return Study(loader.load(study, overrides or (), exact))


@without_collecting()
def _sweep(base: Scenario[Any], cases: WhatIfs, compute: Compute) -> pd.DataFrame:
    """Run many what-ifs of one scenario: from its graph where that can answer, or else afresh."""
    import pandas as pd

    if not (listed := _listed(cases)):
        return pd.DataFrame()
    tables, answered = [], set[int]()
    if len(listed) >= _WORTH_RECORDING:
        with suppress(InputError):  # The engine says which case is at fault, if one is.
            tables.append(_from_graph(compute(base)._graph(), base, listed))
            answered = set(tables[0].index)
    computed = {
        row: {name: float(x.value) for name, x in compute(base.changed(case))._figures.items()}
        for row, case in enumerate(listed)
        if row not in answered
    }
    tables.append(pd.DataFrame(list(computed.values()), list(computed)))
    inputs, figures = pd.DataFrame(listed), pd.concat(t for t in tables if len(t)).sort_index()
    return inputs.join(figures.rename(columns={key: f"{key}_result" for key in inputs.columns}))


def _listed(cases: WhatIfs) -> list[WhatIf]:
    if not isinstance(cases, Mapping):
        return list(cases)
    tried = [
        v if isinstance(v, Iterable) and not isinstance(v, str) else [v] for v in cases.values()
    ]
    return [dict(zip(cases, values, strict=True)) for values in itertools.product(*tried)]


def _from_graph(graph: Graph, base: Scenario[Any], cases: list[WhatIf]) -> pd.DataFrame:
    """A row for each case that changes only numbers, to valid ones that break no condition."""
    import numpy as np
    import pandas as pd

    @cache
    def read(key: str, text: str) -> tuple[Node, Decimal] | None:
        node = graph.inputs.get(key)
        if node and node.input and (node.input.unit == "share" or "%" not in text):
            with suppress(BadValueError):
                value = node.input.read(text)
                return (node, value) if isinstance(value, Decimal) else None
        return None

    edits = {}
    with localcontext(graph.arithmetic):
        for row, case in enumerate(cases):
            numbers = [read(key, str(value)) for key, value in case.items()]
            edit = dict(filter(None, numbers))
            if len(edit) < len(case):
                continue
            if not graph.has_input_checks:
                base.changed(case)
                # In a rate year, a bill has a line only where there is something to bill.
                if not all(value and node.value for node, value in edit.items()):
                    continue
            edits[row] = edit
    nodes = [graph[name] for name in graph.figures]
    outcomes = run_cases(graph, edits.values(), nodes)
    values = np.tile([float(node.value) for node in nodes], (len(edits), 1))
    for column, node in enumerate(nodes):
        if moved := outcomes.moves.get(node):
            values[list(moved), column] = list(map(float, moved.values()))
    table = pd.DataFrame(values, list(edits), list(graph.figures))
    return table.drop(table.index[list(outcomes.refused)])
