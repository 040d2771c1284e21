"""Joining executed notebooks into one Quarto document.

Markdown cells and `text/markdown` outputs go into the paper. Code, tie-outs and cells tagged
`notebook-only` stay in the notebooks.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Any

from gmc.failure import RenderError
from gmc.paper import markup
from gmc.paper.outline import Section
from gmc.study.document import Document

_HEADING = re.compile(r"^(#{1,2}) (.+)$", re.MULTILINE)
_DEFINITION = re.compile(r"\{#((tbl|fig)-[a-z0-9-]+)")
_NUMBERED = re.compile(r'<span data-label="([a-z0-9-]+)">[^<]*</span>')
_NAMES = {"tbl": "Table", "fig": "Figure"}
_RUNNING_TITLE = 110


@dataclass
class Manuscript:
    blocks: list[str] = field(default_factory=list)
    figures: dict[str, str] = field(default_factory=dict)
    _numbers: dict[str, str] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, section: Section, notebook: Any, link: str, commentary: str) -> None:
        """Append a section, and give its notebook the table numbers of the paper."""
        blocks = list(self._blocks(notebook))
        if not blocks or not blocks[0].startswith("# "):
            raise RenderError(f"the notebook {section.notebook}.ipynb must start with a # heading.")
        if commentary:
            blocks += ["## Commentary", *map(markup.markdown, commentary.split("\n\n"))]
        if section.is_appendix:
            self._counts["appendix"] += 1
            letter = ascii_uppercase[(self._counts["appendix"] - 1) % 26]
            blocks[0] = f"# Appendix {letter}: {blocks[0][2:]}"
            self.blocks.append("```{=typst}\n#pagebreak(weak: true)\n```")
        self.blocks += (_HEADING.sub(lambda m: self._heading(m, section, link), b) for b in blocks)
        for bundle in _bundles(notebook):
            if "text/html" in bundle:
                bundle["text/html"] = _NUMBERED.sub(self._number, bundle["text/html"])

    def _blocks(self, notebook: Any) -> Iterator[str]:
        for cell in notebook.cells:
            if "notebook-only" in cell.metadata.get("tags", ()):
                continue
            if cell.cell_type == "markdown":
                yield cell.source.strip()
            for bundle in (output.get("data", {}) for output in cell.get("outputs", ())):
                if text := bundle.get("text/markdown"):
                    yield self._numbered(text, bundle)

    def _numbered(self, text: str, bundle: dict[str, str]) -> str:
        if not (definition := _DEFINITION.search(text)):
            return text
        label, kind = definition.groups()
        self._counts[kind] += 1
        if kind == "fig":
            self.figures[f"figures/{label}.svg"] = bundle["image/svg+xml"]
        if label in self._numbers:
            # The very same table twice: references go to the first.
            return text.replace(f"{{#{label}", f"{{#{label}-{self._counts[kind]}", 1)
        self._numbers[label] = f"{_NAMES[kind]} {self._counts[kind]}"
        return text

    def _number(self, match: re.Match[str]) -> str:
        return (
            markup.numbered(match[1], self._numbers[match[1]])
            if match[1] in self._numbers
            else match[0]
        )

    def _heading(self, match: re.Match[str], section: Section, link: str) -> str:
        self._counts[section.key] += 1
        repeat = self._counts[section.key]
        heading = f"{match[0]} {{#section-{section.key}{f'-{repeat}' * (repeat > 1)}}}"
        if match[1] == "##":
            return heading
        anchor = f'<p class="notebook-link"><a href="{link}">The notebook for this section</a></p>'
        return f"{heading}\n\n```{{=html}}\n{anchor}\n```\n"

    def qmd(self, about: Document, notice: list[str]) -> str:
        short = (
            about.title
            if len(about.title) <= _RUNNING_TITLE
            else f"{about.title[:_RUNNING_TITLE]}…"
        )
        # Keys of our own, because Quarto would reword a date and split an author's name.
        texts = {"title": about.title, "paper-running-title": short}
        texts |= {f"paper-{key}": getattr(about, key) for key in ("subtitle", "author", "date")}
        front: dict[str, object] = {key: markup.markdown(text) for key, text in texts.items()}
        front["paper-notice"] = [markup.markdown(text) for text in notice if text]
        lines = [
            f"{key}: {json.dumps(value, ensure_ascii=False)}"
            for key, value in front.items()
            if value
        ]
        return "\n\n".join(["\n".join(["---", *lines, "---"]), *self.blocks]) + "\n"


def _bundles(notebook: Any) -> Iterator[dict[str, str]]:
    for cell in notebook.cells:
        yield from (output["data"] for output in cell.get("outputs", ()) if "data" in output)
