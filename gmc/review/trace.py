"""A tree of figures, each with the arithmetic that led to it, and its text."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

# These lead in to the lines below them.
THE_SUM_OF, THE_SAME_AS = "the sum of", "the same as"


@dataclass(frozen=True)
class Step:
    """`parts` is called only if the step is opened. Steps with one `key` are opened once."""

    label: str
    value: str
    working: str = ""
    source: str = ""
    parts: Callable[[], Iterable[Step]] = tuple
    key: object = None


@dataclass(frozen=True)
class Trace:
    """Prints as a tree, in a terminal or a notebook."""

    root: Step
    depth: int | None = None

    def __str__(self) -> str:
        return "\n".join(self._lines())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        look = "white-space: pre; font-family: monospace; overflow-x: auto"
        return f'<pre style="{look}">{html.escape(str(self))}</pre>'

    def _lines(self) -> Iterator[str]:
        opened: set[object] = set()
        waiting = [(self.root, "", "", 0)]
        while waiting:
            step, branch, indent, level = waiting.pop()
            parts = list(step.parts())
            note = ""
            if parts and step.key and step.key in opened:
                parts, note = [], "(as above)"
            elif parts and level == self.depth:
                parts, note = [], "..."
            elif parts:
                opened.add(step.key)
            working = f"= {step.working}" if step.working else ""
            source = f"[{step.source}]" if step.source else ""
            said = (
                [source, working]
                if step.working in (THE_SUM_OF, THE_SAME_AS)
                else [working, source]
            )
            yield " ".join(filter(None, [f"{branch}{step.label}:", step.value, *said, note]))
            for at, part in enumerate(reversed(parts)):
                tee, bar = ("├─ ", "│  ") if at else ("└─ ", "   ")
                waiting.append((part, indent + tee, indent + bar, level + 1))
