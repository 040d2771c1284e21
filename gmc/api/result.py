"""What computing a scenario gives, for any kind of study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from gmc.graph import Figure, Graph
from gmc.problems import Problem, quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd

    from gmc.review.trace import Trace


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

    def to_dict(self) -> dict[str, Any]:
        """What `gmc compute --json` prints."""
        return nested({name: figure.value for name, figure in self._figures.items()})

    def explain(self, figure: str, depth: int | None = None) -> Trace:
        """How a figure arose, as a tree that prints."""
        from gmc.review.explain import explain

        return explain(self._graph(), figure, depth)

    def __repr__(self) -> str:
        return self._summary()

    def _summary(self) -> str:
        """What `gmc compute` prints."""
        raise NotImplementedError

    def _graph(self) -> Graph:
        """The same calculation, recorded."""
        raise NotImplementedError


def nested(figures: Mapping[str, Decimal]) -> dict[str, Any]:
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
