"""What a notebook imports. docs/python.md lists these names, and they stay as they are.

    from gmc.paper import analysis, charts, costing, start, tables, tie_out

`costing` has the steps of the calculation, and `analysis` what is said about their results.
`tables` and `charts` turn results into exhibits. `start` opens a notebook, and `tie_out` ends it.
An author's own notebook may also `show` something from a loop, and `tie` two totals.

To see how an exhibit reaches the paper, start with `table.Table` and `chart.Chart`, and then read
`showing`. An exhibit is a table or a chart.
"""

import importlib
from typing import Any

from gmc import costing
from gmc.paper.showing import show, tie, tie_out

__all__ = ["analysis", "charts", "costing", "show", "start", "tables", "tie", "tie_out"]
_RELEASED = ("aside", "bullets", "count", "heading", "labeled", "listing", "moves")


def start(model: Any, scenario: str | None = None) -> tuple[Any, str]:
    """A scenario's inputs, and its name for captions, which is empty if the study has only one.

    From here on, the tables link to the traces of `model`, the study that `gmc.load` gave.
    """
    importlib.import_module("gmc.paper.tables").link_to(model.loaded)
    return model.inputs(scenario), model.label(scenario)


def __getattr__(name: str) -> object:
    """Find the names that only copies of released notebooks import."""
    if name in _RELEASED:
        return getattr(importlib.import_module("gmc.released.study_notebooks"), name)
    raise AttributeError(f"module 'gmc.paper' has no attribute {name!r}")
