"""What computing a scenario gives, for any kind of study."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from gmc.problems import Problem, quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """One scenario's figures: `result["tor.rate"]`, or all of them from `to_dict()`."""

    def __init__(self, scenario: str, figures: Mapping[str, Decimal], doubts: list[Problem]):
        self.scenario = scenario
        self.warnings = [str(doubt) for doubt in doubts]
        self._figures = figures

    def __getitem__(self, figure: str) -> float:
        if figure not in self._figures:
            raise KeyError(f"no figure {quoted(figure)}. {suggestion(figure, self._figures)}")
        return float(self._figures[figure])

    def to_dict(self) -> dict[str, Any]:
        """What `gmc compute --json` prints."""
        return nested(self._figures)

    def __repr__(self) -> str:
        return self._summary()

    def _summary(self) -> str:
        """What `gmc compute` prints."""
        raise NotImplementedError


def nested(figures: Mapping[str, Decimal]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for figure, value in figures.items():
        *path, last = figure.split(".")
        node = tree
        for key in path:
            node = node.setdefault(key, {})
        node[last] = float(value) + 0.0  # Never "-0.0".
    return tree


def frame(rows: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    """Rows by id as a DataFrame, with floats so that it plots and sums as users expect."""
    import pandas as pd

    plain = [
        {name: float(value) if isinstance(value, Decimal) else value for name, value in row.items()}
        for row in rows.values()
    ]
    return pd.DataFrame(plain, index=pd.Index(list(rows), name="id"))
