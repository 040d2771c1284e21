"""What a notebook imports. docs/python.md lists these names, and they stay as they are.

    from gmc.paper import analysis, charts, costing, start, tables, tie_out

`costing` has the steps of the calculation, and `analysis` what is said about their results.
`tables` and `charts` turn results into exhibits. `start` opens a notebook, and `tie_out` ends it.
An author's own notebook may also `show` something from a loop, and `tie` two totals.

To see how an exhibit reaches the paper, start with `table.Table` and `chart.Chart`.
"""

import importlib
from collections.abc import Iterable
from typing import Any

from gmc import costing, formats
from gmc.costing.ties import Tie
from gmc.paper import markup, prose
from gmc.paper.prose import show, tie

__all__ = ["analysis", "charts", "costing", "show", "start", "tables", "tie", "tie_out"]
_RELEASED = ("aside", "bullets", "count", "heading", "labeled", "listing", "moves")


def start(model: Any, scenario: str | None = None) -> tuple[Any, str]:
    """A scenario's inputs, and its name for captions, which is empty if the study has only one.

    From here on, the tables link to the traces of `model`, the study that `gmc.load` gave.
    """
    importlib.import_module("gmc.paper.tables").link_to(model.loaded)
    return model.inputs(scenario), model.label(scenario)


def tie_out(ties: Iterable[Tie]) -> None:
    """Show each tie-out, and stop the run if the calculation fails one.

    One that checks the user's inputs, against a stated total or a limit, is only marked if it
    fails, since the run has warned of it.
    """
    lines = []
    for one in ties:
        places = 8 if one.unit == "rate" else 2
        found, expected = (formats.number(x, places) for x in (one.found, one.expected))
        if not (one.holds or one.path or one.is_limit):
            raise prose.TieError(f"Does not tie: {one.what}: {found} against {expected}")
        if not one.holds:
            lines.append(f"✗ FAILS. {one.what}: {found} against {expected}")
        elif one.is_limit:
            lines.append(f"✓ Within its limit. {one.what}: {found} against {expected}")
        elif found != expected:
            lines.append(f"✓ Ties within rounding. {one.what}: {found} against {expected}")
        else:
            lines.append(f"✓ Ties. {one.what}: {found} = {expected}")
    if lines:
        html = "".join(f"<p>{markup.notebook_html(line)}</p>" for line in lines)
        prose.display({"text/html": html, "text/plain": "\n".join(lines)})


def __getattr__(name: str) -> object:
    """Find the names that only copies of released notebooks import."""
    if name in _RELEASED:
        return getattr(importlib.import_module("gmc.released.study_notebooks"), name)
    raise AttributeError(f"module 'gmc.paper' has no attribute {name!r}")
