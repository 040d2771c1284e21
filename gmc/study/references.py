"""Lines that take their shares from another line, a group or a component."""

from graphlib import TopologicalSorter

from gmc.study.schema import Inputs


def members(inputs: Inputs, key: str) -> list[str]:
    """The lines of a group or a component."""
    groups = {key} | {name for name, group in inputs.groups.items() if group.component == key}
    return [name for name, line in inputs.lines.items() if line.group in groups]


def followers_in_order(inputs: Inputs) -> list[str]:
    """The lines with `shares_from`, each after those it needs. Raises graphlib.CycleError."""
    follows = {key: line.shares_from for key, line in inputs.lines.items() if line.shares_from}
    needs = {
        source: [source] if source in inputs.lines else members(inputs, source)
        for source in set(follows.values())
    }
    graph = {key: [n for n in needs[source] if n in follows] for key, source in follows.items()}
    return list(TopologicalSorter(graph).static_order()) if any(graph.values()) else list(graph)
