"""What an executed notebook gives the paper.

Markdown cells, prose, tables and figures go in. Code, tie-outs and cells tagged `notebook-only`
stay in the notebook, and cells tagged `appendix` go to the appendix of line-by-line tables.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from markdown_it.tree import SyntaxTreeNode as Node

from gmc.document import own_notebooks
from gmc.document.passage import Passage
from gmc.paper import figure
from gmc.paper.markup import clean
from gmc.problems import Problem
from gmc.text.folder import OwnFile
from gmc.text.markdown import PROSE

_DEFINITION = re.compile(r"\{#((?:tbl|fig)-[\w-]+)")
_NOTHING = "`-`{=none}"


class Block(NamedTuple):
    passage: Passage
    node: Node

    @property
    def level(self) -> int:
        """Of a heading, and otherwise zero."""
        return int(self.node.tag[1]) if self.node.type == "heading" else 0


class Exhibit(NamedTuple):
    """A table or a figure, as its own class wrote it for pandoc."""

    markdown: str
    label: str
    files: Mapping[str, bytes]
    level: int = 0


Piece = Block | Exhibit


def blocks(passage: Passage) -> list[Piece]:
    return [Block(passage, node) for node in passage.blocks()]


def exhibit(bundle: Mapping[str, Any]) -> Exhibit:
    text = bundle["text/markdown"]
    label = found[1] if (found := _DEFINITION.search(text)) else ""
    return Exhibit(text, label, figure.files(label, bundle) if label.startswith("fig") else {})


def pieces(
    notebook: Any, own: OwnFile | None, warnings: list[Problem], for_appendix: bool = False
) -> Iterator[Piece]:
    for number, cell in enumerate(notebook.cells, start=1):
        tags = cell.metadata.get("tags", ())
        if "notebook-only" in tags or ("appendix" in tags) != for_appendix:
            continue
        if cell.cell_type == "markdown":
            yield from blocks(Passage(clean(cell.source), own))
        bundles = [output["data"] for output in cell.get("outputs", ()) if "data" in output]
        if own:
            bundles = list(own_notebooks.captioned(own, number, cell.source, bundles, warnings))
        for bundle in bundles:
            text = bundle.get("text/markdown", "")
            if "text/html" in bundle and ("```{=" in text or _DEFINITION.search(text)):
                yield exhibit(bundle)
            elif text := bundle.get(PROSE) or text.replace(_NOTHING, ""):
                yield from blocks(Passage(text, own))
