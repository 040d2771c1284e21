"""Many what-ifs of one scenario. The graph answers those it can, and the engine the others."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal, localcontext
from functools import cache
from typing import TYPE_CHECKING, Any

from gmc.api.result import Result
from gmc.graph import Graph, Node
from gmc.graph.cases import run_cases
from gmc.graph.graph import without_collecting
from gmc.problems import BadValueError, InputError
from gmc.study.loader import Scenario

if TYPE_CHECKING:
    import pandas as pd

Case = Mapping[str, object]
Cases = Mapping[str, Iterable[object]] | Iterable[Case]
Compute = Callable[[Scenario[Any]], Result]

# Recording takes about as long as running the engine this many times.
_WORTH_RECORDING = 12


@without_collecting()
def sweep(base: Scenario[Any], cases: Cases, compute: Compute) -> pd.DataFrame:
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


def _listed(cases: Cases) -> list[Case]:
    if not isinstance(cases, Mapping):
        return list(cases)
    tried = [
        v if isinstance(v, Iterable) and not isinstance(v, str) else [v] for v in cases.values()
    ]
    return [dict(zip(cases, values, strict=True)) for values in itertools.product(*tried)]


def _from_graph(graph: Graph, base: Scenario[Any], cases: list[Case]) -> pd.DataFrame:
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
