"""What computing a scenario gives: figures by name, tables and traces.

`Result` is what a study and a rate year have in common, and `CostResult` is a study's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal, localcontext
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from gmc import costing
from gmc.costing.proposal import adopt, assumed_means
from gmc.costing.study_engine import ARITHMETIC, CHARGE_FIGURES
from gmc.costing.study_figures import figures, proposal_figures
from gmc.graph import ZERO, Figure, Graph
from gmc.problems import InputError, Problem, quoted, suggestion
from gmc.study.load.loader import Loaded
from gmc.study.load.scenarios import ONLY_SCENARIO, Scenario
from gmc.study.schema import Inputs

if TYPE_CHECKING:
    import pandas as pd

    from gmc.graph.trace import Trace


class Result:
    """One scenario's figures: `result["tor.rate"]`, or all of them from `to_dict()`."""

    def __init__(self, scenario: str, figures: Iterable[Figure], doubts: list[Problem]):
        self.scenario = scenario
        self.warnings = [str(doubt) for doubt in doubts]
        self._figures: dict[str, Figure] = {}
        for figure in figures:
            self._figures.setdefault(figure.name, figure)

    def __getitem__(self, figure: str) -> float:
        if figure not in self._figures:
            raise KeyError(f"no figure {quoted(figure)}. {suggestion(figure, self._figures)}")
        return float(self._figures[figure].value)

    @property
    def revenue_requirement(self) -> float:
        """What the charges must recover, in dollars."""
        return self["revenue_requirement"]

    def to_dict(self) -> dict[str, Any]:
        """What `gmc compute --json` prints."""
        return _nested({name: figure.value for name, figure in self._figures.items()})

    def explain(self, figure: str, depth: int | None = None) -> Trace:
        """How a figure arose, as a tree that prints."""
        from gmc.graph.trace import explain

        return explain(self._graph(), figure, depth)

    def __repr__(self) -> str:
        return self._summary()

    def _summary(self) -> str:
        """What `gmc compute` prints."""
        raise NotImplementedError

    def _graph(self) -> Graph:
        """The same calculation, recorded."""
        raise NotImplementedError


def _nested(figures: Mapping[str, Decimal]) -> dict[str, Any]:
    """Figures by dotted name as nested dicts of floats."""
    tree: dict[str, Any] = {}
    for figure, value in figures.items():
        path, node = figure.split("."), tree
        # An id with a dot in it may run into another's figure, and then keeps its dot.
        while path[1:] and isinstance(node.setdefault(path[0], {}), dict):
            node = node[path.pop(0)]
        node.setdefault(".".join(path), float(value) + 0.0)  # Never "-0.0".
    return tree


def frame(rows: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    """Rows by id as a DataFrame, with floats so that it plots and sums as users expect."""
    import pandas as pd

    plain = [
        {name: float(value) if isinstance(value, Decimal) else value for name, value in row.items()}
        for row in rows.values()
    ]
    return pd.DataFrame(plain, index=pd.Index(list(rows), name="id"))


def costing_of(scenario: Scenario[Inputs]) -> costing.Costing:
    """Run a study's scenario. A flaw is raised as an `InputError` that names its place."""
    with scenario.locating_flaws():
        return costing.compute(scenario.inputs)


def _graph_of(scenario: Scenario[Inputs], study: str = "") -> Graph:
    from gmc.costing.study_graph import record

    with scenario.locating_flaws():
        return record(scenario.inputs, scenario.origins, study, scenario.name)


class Siblings:
    """All scenarios of one study, which its proposal draws on.

    Each is computed once and recorded once, when it is first asked for.
    """

    def __init__(self, loaded: Loaded[Inputs]) -> None:
        self._loaded = loaded
        self.costing = cache(lambda name: costing_of(loaded.scenarios[name]))
        self._own_graph = cache(lambda name: _graph_of(loaded.scenarios[name], loaded.name))
        self.graph = cache(self._with_proposal)

    def __reduce__(self) -> tuple[object, ...]:
        return Siblings, (self._loaded,)

    @cached_property
    def proposal(self) -> tuple[list[Figure], list[Problem]]:
        """The proposal's figures and warnings. If it fails, the scenarios' own results stand."""
        try:
            costings = {name: self.costing(name) for name in self._loaded.scenarios}
            first = self._loaded.scenario()
            with first.locating_flaws(), localcontext(ARITHMETIC):
                adopted = adopt(costings)
                doubts = [first.locate(doubt) for doubt in assumed_means(adopted)]
                return list(proposal_figures(adopted, costings)), doubts
        except InputError as error:
            problem = error.problems[0]
            return [], [problem._replace(message=f"{problem.message} The proposal is left out.")]

    def _with_proposal(self, name: str) -> Graph:
        graph: Graph = self._own_graph(name)
        if self._loaded.scenarios[name].inputs.proposal and self.proposal[0]:
            costings = {key: self._own_graph(key).result for key in self._loaded.scenarios}
            with graph.recording(ARITHMETIC):
                graph.name(proposal_figures(adopt(costings), costings))
        return graph


class CostResult(Result):
    """The result of a study's scenario. With `siblings`, it has the proposal's figures too."""

    def __init__(self, scenario: Scenario[Inputs], siblings: Siblings | None = None) -> None:
        self._scenario, self._siblings = scenario, siblings
        self._costing = siblings.costing(scenario.name) if siblings else costing_of(scenario)
        with localcontext(ARITHMETIC):
            doubts = [scenario.locate(doubt) for doubt in self._costing.doubts()]
            named = list(figures(self._costing))
        if siblings and scenario.inputs.proposal:
            named += siblings.proposal[0]
            doubts += siblings.proposal[1]
        super().__init__(scenario.name, named, doubts)

    def _graph(self) -> Graph:
        if self._siblings:
            return self._siblings.graph(self.scenario)
        return _graph_of(self._scenario)

    @property
    def categories(self) -> pd.DataFrame:
        """A row for each charge."""
        rows = {}
        for key, charge in self._costing.charges.items():
            rows[key] = {"name": self._costing.inputs.name_of(key)}
            rows[key] |= {name: getattr(charge, name) for name in CHARGE_FIGURES}
        return frame(rows)

    @property
    def lines(self) -> pd.DataFrame:
        """A row for each budget line, with the dollars that it gives each category."""
        inputs, rows = self._costing.inputs, {}
        for key, cost in self._costing.allocation.lines.items():
            line = inputs.lines[key]
            rows[key] = {"name": line.name, "group": line.group, "amount": cost.amount}
            rows[key] |= {column: cost.dollars.get(column, ZERO) for column in inputs.columns}
        return frame(rows)

    @property
    def fees(self) -> pd.DataFrame:
        """A row for each fee, with its rate and its revenue."""
        rows = {}
        for key, earned in self._costing.fees.items():
            fee = self._costing.inputs.fees[key]
            rows[key] = {"name": fee.name, "category": fee.category, "volume": fee.volume}
            rows[key] |= {"rate": earned.rate, "revenue": earned.revenue}
        return frame(rows)

    def _summary(self) -> str:
        from gmc.paper.tables.rate_tables import headline_text

        return headline_text(self._costing, "" if self.scenario == ONLY_SCENARIO else self.scenario)
