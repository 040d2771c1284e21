"""The model of the paper: a section is a list of pieces, and a piece is a block or an exhibit.

A `Passage` is Markdown with its values filled in, from a notebook's cell or an author's file. Each
of its paragraphs, headings and lists is a `Block`. An `Exhibit` is a notebook's table or chart.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple, Protocol, TypeVar

from markdown_it.tree import SyntaxTreeNode as Node

from gmc.problems import Place, Problem
from gmc.publish.passages import pasted_text
from gmc.publish.passages.markdown import parse
from gmc.publish.passages.pasted_text import TextLine
from gmc.publish.passages.text_folder import OwnFile


@dataclass
class Passage:
    """Markdown with its values filled in. `own` is the study's file; a bundled notebook has none.

    `source` is what its author typed, and `numbers` has the line there of each line of `text`.
    """

    text: str
    own: OwnFile | None = None
    source: str = ""
    numbers: Sequence[int] = ()
    cell: int = 0
    attachments: Mapping[str, Any] = field(default_factory=dict)

    def mended(self, warnings: list[Problem]) -> Passage:
        """Return an author's passage as it was meant, where Markdown would read it otherwise."""
        if not self.own:
            return self

        def warn(line: int, message: str, fix: str) -> None:
            warnings.append(Problem(self._at(line), message, fix))

        lines = [TextLine(text, self._number(at)) for at, text in enumerate(self.text.split("\n"))]
        texts, numbers = zip(*pasted_text.mended(lines, self.source, warn), strict=True)
        return replace(self, text="\n".join(texts), numbers=numbers)

    @cached_property
    def tree(self) -> Node:
        return parse(self.text)

    @cached_property
    def notes(self) -> dict[int, Node]:
        """Its footnotes, by id."""
        blocks = (node for node in self.tree.children if node.type == "footnote_block")
        return {note.meta["id"]: note for block in blocks for note in block.children}

    def blocks(self) -> list[Block]:
        """Divide it into blocks, without its footnotes."""
        nodes = (node for node in self.tree.children if node.type != "footnote_block")
        return [Block(self, node, _label_of(node)) for node in nodes]

    def place(self, written: str = "", at: int = 0) -> Place:
        """Find where `written` stands in the source, at line `at` of the text or soon after."""
        first = self._number(at)
        pattern = re.compile(re.escape(written) + r"(?![\w-])")
        later = enumerate(self._source_lines[first - 1 :], start=first)
        return self._at(next((number for number, line in later if pattern.search(line)), first))

    def numbers_in(self, node: Node) -> list[str]:
        """List the numbers of a list's items in the source, whether or not they were printed."""
        first, end = node.map or (0, 1)
        lines = self._source_lines[self._number(first) - 1 : self._number(end - 1)]
        return re.findall(r"(?m)(?:^|%\})\s*(\d{1,9})[.)]\s", "\n".join(lines))

    def stands_alone(self, heading: Node) -> bool:
        """Whether its author put nothing under a heading, so that no claim has emptied it."""
        after = islice(self._source_lines, self._number((heading.map or (0, 1))[1] - 1), None)
        following = next((line for line in after if line.strip()), "#")
        signs = len(following) - len(following.lstrip("#"))
        return bool(self.own and not self.cell and 0 < signs <= int(heading.tag[1]))

    @cached_property
    def _source_lines(self) -> list[str]:
        return self.source.split("\n")

    def _number(self, at: int) -> int:
        return self.numbers[min(at, len(self.numbers) - 1)] if self.numbers else at + 1

    def _at(self, line: int) -> Place:
        file = str(self.own.path) if self.own else "a bundled notebook"
        return Place(file + f", cell {self.cell}" * bool(self.cell), line=line)


class Block(NamedTuple):
    """A paragraph, a heading, a list, or a table or picture of the author's, with its label."""

    passage: Passage
    node: Node
    label: str = ""

    @property
    def level(self) -> int:
        """The level of a heading, and otherwise zero."""
        return int(self.node.tag[1]) if self.node.type == "heading" else 0

    @property
    def is_plain(self) -> bool:
        return self.node.type == "paragraph"

    @property
    def opening(self) -> str:
        """A paragraph's Markdown, whose first character may be one of our marks."""
        return self.node.children[0].content if self.is_plain else ""

    def place(self, written: str = "") -> Place:
        """Find where `written` stands in the source, in this block or soon after it."""
        return self.passage.place(written, self.node.map[0] if self.node.map else 0)


class Exhibit(NamedTuple):
    """A table or a chart that a notebook showed. One with no caption has no number.

    `name` is what a text file calls it: its label, less any part that changes with its content.
    `family` is the label of a cell that showed several. `body` is a table's Markdown for pandoc,
    or a chart's attributes. `wording` has its caption and note as a text file would have them.
    """

    name: str
    label: str
    family: str
    body: str
    svg: str
    caption: Block | None
    qualifier: str
    note: Block | None
    wording: Mapping[str, str]
    level: int = 0
    is_plain: bool = False


Piece = Block | Exhibit


def lone_image(node: Node) -> Node | None:
    """Return the image that is all of a paragraph, if there is one."""
    inline = node.children[0].children if node.type == "paragraph" else []
    return inline[0] if len(inline) == 1 and inline[0].type == "image" else None


def plain(node: Node) -> str:
    """Return a node's words, without their markup."""
    words = (" " if x.type == "softbreak" else x.content for x in node.walk() if not x.children)
    return "".join(words)


def _label_of(node: Node) -> str:
    """Return a block's label, if it has one.

    A table with a caption is numbered, whether or not its author gives it a label.
    """
    if node.type == "table":
        caption = node.next_sibling
        if not caption or not caption.meta.get("is_caption"):
            return ""
        kind, label = "tbl", str(caption.meta.get("id", "own-"))
    elif node.meta.get("is_caption"):
        return ""
    else:
        image = lone_image(node)
        kind, label = "fig" if image else "sec", str((image or node).meta.get("id", ""))
    return label if label.startswith(f"{kind}-") or not label else f"{kind}-{label}"


class _Leveled(Protocol):
    """Anything that may be a heading. Its `level` is zero if it is not."""

    @property
    def level(self) -> int: ...


_Piece = TypeVar("_Piece", bound=_Leveled)


def without_empty_headings(pieces: Sequence[_Piece]) -> list[_Piece]:
    """Drop each subheading that has nothing under it. A section's title stays."""
    kept: list[_Piece] = []
    for piece in reversed(pieces):
        below = kept[-1].level if kept else 1
        if piece.level < 2 or not below or below > piece.level:
            kept.append(piece)
    return kept[::-1]


def subsections(pieces: Sequence[_Piece], count: int) -> Iterator[Sequence[_Piece]]:
    """Divide pieces into `count` parts. Each but the last runs to the next ## heading."""
    starts = [at for at, piece in enumerate(pieces) if at and piece.level == 2][: count - 1]
    edges = [0, *starts, *[len(pieces)] * (count - len(starts))]
    return (pieces[start:end] for start, end in pairwise(edges))
