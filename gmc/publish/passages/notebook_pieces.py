"""What an executed notebook gives its section: passages, tables and charts, and their wording.

Markdown cells, prose, tables and charts go in. Code, tie-outs and cells tagged `notebook-only` stay
in the notebook, and cells tagged `appendix` go to the appendix of line-by-line tables.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from gmc.api.study import Study
from gmc.paper import markup
from gmc.paper.showing import EXHIBIT_FACTS
from gmc.problems import InputError, Place, Problem
from gmc.publish.passages.expressions import Worded
from gmc.publish.passages.figure_names import names_of
from gmc.publish.passages.markdown import CAPTION, FIGURE, LABEL, MENTION, VARIABLE, as_text
from gmc.publish.passages.outline import SectionRun
from gmc.publish.passages.passage import Exhibit, Passage, Piece
from gmc.publish.passages.pasted_text import readable
from gmc.publish.passages.placeholders import Stretch, protected, without_notes
from gmc.publish.passages.prose_cell import PROSE, WORDING
from gmc.publish.passages.text_folder import NOTEBOOKS, OwnFile
from gmc.publish.passages.whole_section import Sentence, TextParagraph, paragraphs_of

_DECLARED = re.compile(rf"(?m)^#\| ?label: *({LABEL})")
_IMAGE = re.compile(r"(!\[[^\]]*\]\(<?)([^)>\"]*[^)>\" ])")
_VARIABLE = re.compile(rf"{VARIABLE}(\w+)")
_ITEM = re.compile(r"\s*- ")


@dataclass
class WordedPassage:
    """A passage, with a function that words it as a text file would."""

    passage: Passage
    paragraphs: Callable[[], list[TextParagraph]]


CellOutput = WordedPassage | Exhibit


class NotebookOutputs:
    """Reads the outputs of one section's notebook. `own` is its file, if it is the author's."""

    def __init__(
        self, study: Study, run: SectionRun, own: OwnFile | None, warnings: list[Problem]
    ) -> None:
        self.study, self.section, self.own, self.warnings = study, run.section, own, warnings
        self.has_run, self.unused = bool(run.notebook), list[CellOutput]()
        cells = run.notebook.cells if run.notebook else []
        self.source = "\n".join(cell.source for cell in cells)
        # Numbered as their author sees them, without those that the run put in.
        cells = [x for x in cells if "injected-parameters" not in x.metadata.get("tags", ())]
        self._cells = list(enumerate((x for x in cells if x.source != "# Parameters"), start=1))
        self._added: list[Mapping[str, str]] = []
        self._unnamed = Counter[str]()
        # One notebook runs for each further scenario, so each run's labels end in its name.
        labels = _DECLARED.findall(self.source) if self.section.key == "scenario" else []
        self.renamed = {
            x: f"{x}-{markup.slug(self.section.scenario) or 'scenario'}" for x in labels
        }

    def shown(self, scenario: str, for_appendix: bool = False) -> list[CellOutput]:
        """List the passages and exhibits for a section, or an appendix, that shows `scenario`.

        In a bundled notebook, a subsection whose code shows nothing does not apply to this study,
        so its Markdown cells are left out too, and kept in `unused`.
        """
        subsections: list[list[tuple[Any, list[CellOutput]]]] = [[]]
        for number, cell in self._cells:
            tags = cell.metadata.get("tags", ())
            if "notebook-only" not in tags and ("appendix" in tags) == for_appendix:
                if cell.cell_type == "markdown" and cell.source.startswith("## ") and not self.own:
                    subsections.append([])
                subsections[-1].append((cell, list(self._of_cell(cell, number, scenario))))
        kept: list[CellOutput] = []
        for cells in subsections:
            results = [found for cell, found in cells if re.match(r"%%prose|#\|", cell.source)]
            results += [found for cell, found in cells if cell.cell_type == "code" and found]
            applies = cells is subsections[0] or any(results) or not results
            (kept if applies else self.unused).extend(x for _, found in cells for x in found)
        return _with_lists_joined(kept)

    @cached_property
    def attachments(self) -> dict[str, Any]:
        """The pictures that were pasted into its cells, as a text file names them."""
        return {
            f"{number}-{name}": picture
            for number, cell in self._cells
            for name, picture in cell.get("attachments", {}).items()
        }

    def _of_cell(self, cell: Any, number: int, scenario: str) -> Iterator[CellOutput]:
        if cell.cell_type == "markdown":
            source = readable(cell.source)
            text = without_notes(source, keep_lines=True)
            if not without_notes(f"{source} end").endswith(" end"):
                message = "a note here is never closed, so the rest of the cell is not printed."
                self.warnings.append(Problem(self._place(number), message, "End it with -->."))
            passage = Passage(text, self.own, source, (), number, cell.get("attachments", {}))
            yield self._prose(passage, None, scenario)
        for bundle in _bundles_of(cell):
            text = bundle.get(PROSE) or bundle.get("text/markdown", "").replace(markup.NOTHING, "")
            if EXHIBIT_FACTS in bundle:
                yield self._exhibit(bundle, number, scenario)
            elif text.strip():
                text = text if PROSE in bundle else without_notes(readable(text))
                passage = Passage(text, self.own, cell.source, (), number)
                yield self._prose(passage, bundle.get(WORDING), scenario)
            elif self.own and _is_rich(bundle):
                fix = "Show a DataFrame or a matplotlib chart, or tag the cell notebook-only."
                message = "this output cannot go into the paper."
                self.warnings.append(Problem(self._place(number), message, fix))

    def prose_of(self, bundle: Mapping[str, str]) -> WordedPassage:
        """Take in a passage that gmc itself adds to the section."""
        self._added.append(bundle)
        return self._prose(Passage(bundle[PROSE]), bundle[WORDING], self.section.scenario)

    def _prose(self, passage: Passage, worded: str | None, scenario: str) -> WordedPassage:
        def paragraphs() -> list[TextParagraph]:
            stretches = [Stretch("", 0, True, protected(passage.text))]
            if worded:
                stretches = [Stretch(*one) for one in json.loads(worded)["stretches"]]
            found = paragraphs_of(stretches, [x + self.section.key for x in (FIGURE, VARIABLE)])
            return [x._replace(sentences=[*map(sentence, x.sentences)]) for x in found]

        def sentence(one: Sentence) -> Sentence:
            conditions = tuple(self.qualified(x, scenario) for x in one.conditions)
            text = _IMAGE.sub(from_text_folder, self.qualified(one.text, scenario))
            return one._replace(text=text, conditions=conditions)

        def from_text_folder(image: re.Match[str]) -> str:
            opening, target = image.groups()
            if target.startswith("attachment:"):
                return opening + target.replace(":", f":{passage.cell}-", 1)
            is_beside = self.own and (self.own.path.parent / unquote(target)).is_file()
            return opening + f"../{NOTEBOOKS}/" * bool(is_beside) + target

        in_paper = replace(passage, text=self._in_scenario(passage.text))
        return WordedPassage(in_paper.mended(self.warnings), paragraphs)

    def _exhibit(self, bundle: Mapping[str, str], number: int, scenario: str) -> Exhibit:
        about = json.loads(bundle[EXHIBIT_FACTS])
        if "problem" in about:
            raise InputError(Problem(self._place(number), *about["problem"]))
        label, markdown = about["label"], bundle["text/markdown"]
        if about.get("needs_caption") and not about["Caption"] and self.own:
            about["Caption"] = re.sub("[_-]", " ", self.own.path.stem).capitalize()
            message = f"this has no caption, so it gets {about['Caption']!r}."
            fix = f"Start the cell with '#| {label[:3]}-cap: Its caption'."
            self.warnings.append(Problem(self._place(number), message, fix))
        blocks, worded = [], {}
        for part in ("Caption", "Note"):
            if isinstance(words := about[part], str):
                words = [markup.with_mentions(words, as_text).strip()] * 2
            passage = Passage(CAPTION + self._in_scenario(words[0]), self.own, cell=number)
            blocks.append(passage.blocks()[0] if words[0] else None)
            worded[part] = self.qualified(words[1], scenario)
        if label.startswith("fig"):
            body = markdown.rpartition(f"{{#{label} ")[2].removesuffix("}")
        else:
            body = markdown[markdown.index("```") : markdown.rindex("```") + 3]
        family = about.get("family", "")
        label = self.renamed.get(label, label)
        # An exhibit with no label of its own has one that ends in a digest of its content.
        name = label
        if not about["is_named"]:
            self._unnamed[stem := f"{label[:3]}-{self.section.key}{label[3:-7]}"] += 1
            name = f"{stem}-{self._unnamed[stem]}"
        svg, caption, note = bundle.get("image/svg+xml", ""), *blocks
        return Exhibit(name, label, family, body, svg, caption, about["qualifier"], note, worded)

    def _place(self, number: int) -> Place:
        return Place(f"{self.section.notebook}, cell {number}")

    # Names, as the paper and its text files know them.

    def _in_scenario(self, text: str) -> str:
        if not self.renamed:
            return text
        return MENTION.sub(lambda found: f"@{self.renamed.get(found[1], found[1])}", text)

    def qualified(self, text: str, scenario: str) -> str:
        """Name each variable by its section, and each figure by its scenario if that is another."""
        text = _VARIABLE.sub(self._variable, text)
        if scenario != self.section.scenario and FIGURE in text:
            own = Worded("scenarios").member(Worded.constant(self.section.scenario))
            text = re.sub(rf"{FIGURE}scenario\b", lambda _: own, text)
            text = re.sub(rf"{FIGURE}(?!scenarios\b|is_what_if\b)", lambda _: f"{own}.", text)
        return self._in_scenario(text.replace(FIGURE, ""))

    def _variable(self, found: re.Match[str]) -> str:
        owner = identifier(self.section.key)
        is_taken = names_of(self.study, self.section.scenario).has(owner, found[1])
        return f"{owner}{'_notebook' * is_taken}.{found[1]}"

    def values(self, scenario: str) -> dict[str, object]:
        """Return what the notebook's expressions came to, as a text of `scenario` words them."""
        return {self.qualified(key, scenario): x for key, x in self._recorded.items()}

    @cached_property
    def _recorded(self) -> dict[str, object]:
        cells = (x for _, x in self._cells if "notebook-only" not in x.metadata.get("tags", ()))
        bundles = [*self._added, *(bundle for cell in cells for bundle in _bundles_of(cell))]
        texts = (one[kind] for one in bundles for kind in (WORDING, EXHIBIT_FACTS) if kind in one)
        return {key: x for text in texts for key, x in json.loads(text).get("values", {}).items()}


def _bundles_of(cell: Any) -> list[dict[str, str]]:
    """List what a cell displayed. Each output has its forms, by media type."""
    return [output["data"] for output in cell.get("outputs", ()) if "data" in output]


def identifier(key: str) -> str:
    """Return a section's key as a placeholder can name it."""
    return "_" * key[0].isdigit() + key.replace("-", "_")


def _is_rich(bundle: Mapping[str, Any]) -> bool:
    is_tie_out = bundle.get("text/plain", "").startswith(("✓", "✗"))
    return not is_tie_out and any(kind.startswith(("image/", "text/html")) for kind in bundle)


def _with_lists_joined(items: Sequence[CellOutput]) -> list[CellOutput]:
    """Make one list of cells that each hold some of its items."""
    joined: list[CellOutput] = []
    for item in items:
        last = joined[-1] if joined else None
        if isinstance(last, WordedPassage) and isinstance(item, WordedPassage):
            joined[-1:] = [_as_one(last, item)] if _continues(last, item) else [last, item]
        else:
            joined.append(item)
    return joined


def _continues(first: WordedPassage, second: WordedPassage) -> bool:
    if first.passage.own or not _ITEM.match(second.passage.text):
        return False
    return [block.node.type for block in first.passage.blocks()[-1:]] == ["bullet_list"]


def _as_one(first: WordedPassage, second: WordedPassage) -> WordedPassage:
    def paragraphs() -> list[TextParagraph]:
        item, *others = second.paragraphs()
        return [*first.paragraphs(), item._replace(gap="\n"), *others]

    text = f"{first.passage.text.rstrip()}\n{second.passage.text.lstrip()}"
    return WordedPassage(Passage(text), paragraphs)


def blocks_of(items: Sequence[CellOutput]) -> list[Piece]:
    """Divide each passage into its blocks, with the exhibits in their places."""
    return [
        x
        for one in items
        for x in (one.passage.blocks() if isinstance(one, WordedPassage) else [one])
    ]
