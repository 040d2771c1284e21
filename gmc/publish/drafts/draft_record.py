"""The record that a render leaves in paper.docx, so that edits to that file can be told apart.

It has the text that the paper was made from, without private notes, and all that the file said.
It is kept in the file's custom properties, which Word and LibreOffice both carry through a save.
"""

import base64
import html
import json
import lzma
import re
from collections.abc import Iterator
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple
from urllib.parse import parse_qs

from lxml import etree

from gmc.api.study import Study
from gmc.problems import InputError
from gmc.publish.drafts import word_reader
from gmc.publish.drafts.source_map import printed_values
from gmc.publish.drafts.word_file import MOST_XML_BYTES, WordFile
from gmc.publish.drafts.word_reader import Paragraph, StyledWord, runs_of, words_of
from gmc.publish.passages.chapters import Draft
from gmc.publish.passages.pasted_text import front_matter
from gmc.publish.passages.placeholders import without_notes
from gmc.publish.passages.text_command import in_force

_FORMAT = 1
_PROPERTIES, _PREFIX = "docProps/custom.xml", "gmc-draft-"
_TEXT = "{http://schemas.openxmlformats.org/officeDocument/2006/docPropsVTypes}lpwstr"
_USER_DEFINED = "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}"
# Word cuts a property off at 255 characters.
_PROPERTY = re.compile(".{1,250}")
_MOST_IDS = 40
_TABLE = re.compile(r"(?s)(?:\{#(tbl-[\w-]+)[^\n]*\n\s*)?```\{=html\}(.*?)```")
_CELL = re.compile(r'<t[dh]\b[^>]*>(?:<a href="[^"#]*#([^"]*)">)?([^<]*)')


class DraftSection(NamedTuple):
    """A section's Markdown, and its `source_map.printed_values`."""

    key: str
    scenario: str
    text: str
    values: dict[int, str]


class DraftRecord(NamedTuple):
    """All that a Word file records of the draft that it was.

    `margins` are the words of its headers and footers. `figures` gives, for a table's cell, the
    input or result that it shows, as "scenario/figure".
    """

    identity: dict[str, Any]
    sections: list[DraftSection]
    paragraphs: list[Paragraph]
    margins: list[str]
    figures: dict[str, str]

    def figure_of(self, exhibit: Paragraph, row: str, column: str, text: str) -> str:
        """Name the figure that a table's cell showed, or give ""."""
        labels = (label for part in exhibit.parts for label in part.bookmarks)
        places = [*(_cell_key(label, row, column, text) for label in labels), _cell_key(text)]
        return next(filter(None, map(self.figures.get, places)), "")

    def is_of(self, study: Study) -> bool:
        """Tell whether the draft is this study's, which may have a new name, title or lines.

        One that differs in two of these is another study.
        """
        was, now = self.identity, _identity(study)
        shared = len(set(was["ids"]) & set(now["ids"]))
        agree = [was["name"] == now["name"], was["title"] == now["title"]]
        return was["kind"] == now["kind"] and sum([*agree, 2 * shared >= len(was["ids"])]) > 1


def _identity(study: Study) -> dict[str, Any]:
    inputs = study.inputs()
    ids = [*(getattr(inputs, "lines", None) or study.figures(study.scenarios[0]))]
    title = f"{inputs.title}: {inputs.subtitle}".strip(": ")
    return {"kind": study.loaded.kind, "name": study.name, "title": title, "ids": ids[:_MOST_IDS]}


def with_record(paper: bytes, study: Study, draft: Draft) -> bytes:
    """Add the record to a paper.docx that was just typeset."""
    file = WordFile(paper, "paper.docx")
    record = {
        "format": _FORMAT,
        "identity": _identity(study),
        "chapters": [*_sections(draft)],
        "paragraphs": [*map(_packed, word_reader.read_paragraphs(file))],
        "margins": word_reader.header_and_footer_words(file),
        "figures": _figures(study, draft.body),
    }
    packed = lzma.compress(json.dumps(record, separators=(",", ":")).encode(), preset=2)
    remove(file)
    properties = file.part(_PROPERTIES)
    first = max((int(each.get("pid", 1)) for each in properties), default=1) + 1
    tag = properties.tag.replace("}Properties", "}property")
    for number, text in enumerate(_PROPERTY.findall(base64.b64encode(packed).decode())):
        name = f"{_PREFIX}{number:05}"
        about = {"fmtid": _USER_DEFINED, "pid": str(first + number), "name": name}
        etree.SubElement(etree.SubElement(properties, tag, about), _TEXT).text = text
    return file.saved()


def _sections(draft: Draft) -> Iterator[DraftSection]:
    texts = in_force(draft.text)
    for section, _ in draft.chapters:
        text = texts.get(section.key, "")
        text = without_notes(text[len(front_matter(text)) :])
        try:
            values = printed_values(text, partial(draft.text.fill, section))
        except InputError:
            # The paper itself is sound. An import will list this section's edits as not taken.
            text, values = "", {}
        yield DraftSection(section.key, section.scenario, text, values)


def remove(file: WordFile) -> None:
    """Take the record out of a file."""
    properties = file.part(_PROPERTIES)
    properties[:] = [each for each in properties if not each.get("name", "").startswith(_PREFIX)]


def read(file: WordFile) -> DraftRecord:
    """Read a file's record. A file with none, or a damaged one, is refused."""
    ours = [x for x in file.part(_PROPERTIES) if x.get("name", "").startswith(_PREFIX)]
    text = "".join("".join(x.itertext()).strip() for x in sorted(ours, key=lambda x: x.get("name")))
    fix = (
        "Import a copy of a paper.docx that gmc 1.1 or later rendered. If this is one, but its"
        " properties were removed, add --draft and the folder that it came from."
    )
    try:
        packed = base64.b64decode(text)
        found = json.loads(lzma.LZMADecompressor().decompress(packed, MOST_XML_BYTES))
        if found["format"] > _FORMAT:
            file.refuse("a later release of gmc wrote this draft.", "Import it with that release.")
        sections = [
            DraftSection(key, scenario, words, {int(at): value for at, value in values.items()})
            for key, scenario, words, values in found["chapters"]
        ]
        said = [*map(_unpacked, found["paragraphs"])]
        return DraftRecord(found["identity"], sections, said, found["margins"], found["figures"])
    except (lzma.LZMAError, ValueError, LookupError, TypeError, AttributeError):
        lack = "its record of the draft is damaged" if ours else "it has no record of a draft"
        file.refuse(f"this is not known to be a draft of this study: {lack}.", fix)


def _packed(paragraph: Paragraph) -> list[Any]:
    """Write a paragraph as lists, for JSON. In a cell, a run with no detail has only two items."""

    def runs(holder: Paragraph) -> list[list[Any]]:
        return [
            [text, look, detail if isinstance(detail, str) else _packed(detail)]
            for text, look, detail in runs_of(holder.words)
        ]

    rows = [[[x if x[2] else x[:2] for x in runs(c)] for c in row] for row in paragraph.rows]
    labels = [name for name in paragraph.bookmarks if name.startswith("tbl-")]
    return [paragraph.kind, runs(paragraph), rows, labels]


def _unpacked(packed: list[Any]) -> Paragraph:
    def run(text: str, look: str, detail: str | list[Any] = "") -> StyledWord:
        return StyledWord(text, look, detail if isinstance(detail, str) else _unpacked(detail))

    kind, runs, rows, labels = packed
    cells = [[Paragraph("text", words_of([*starmap(run, cell)])) for cell in row] for row in rows]
    return Paragraph(kind, words_of([*starmap(run, runs)]), cells, bookmarks=labels)


def _cell_key(*names: str) -> str:
    """Give what a cell is known by: its table's label, its row, its column and its own text."""
    return "".join(html.unescape("".join(names)).split())


def _figures(study: Study, body: str) -> dict[str, str]:
    """Find each cell's figure by its link to the explorer. Two cells that look alike name none."""
    named = {s: {*study.graph(s).inputs, *study.figures(s)} for s in study.scenarios}
    found: dict[str, str] = {}
    for label, table in _TABLE.findall(body):
        headers, *rows = (_CELL.findall(row) for row in table.split("<tr")[1:] or [""])
        for row in rows:
            for (address, text), (_, header) in zip(row, headers, strict=False):
                link = parse_qs(html.unescape(address)) if address else {}
                key = link.get("figure", [""])[0].lstrip("-")
                scenario = link.get("scenario", study.scenarios)[0]
                # A line's total is its amount, which is the input.
                amount = re.sub(r"^(lines\..+)\.total$", r"\1.amount", key)
                if key := next((x for x in (amount, key) if x in named.get(scenario, ())), ""):
                    # In Word, a key figure is one cell: the value, its name and a remark.
                    whole = (text, *(words for other, words in row if other != address))
                    place = (
                        _cell_key(label, row[0][1], header, text) if label else _cell_key(*whole)
                    )
                    figure = f"{scenario}/{key}"
                    found[place] = figure if found.get(place, figure) == figure else ""
    return found
