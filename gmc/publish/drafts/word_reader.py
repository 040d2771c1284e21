"""Reading a Word file's paragraphs, tables and comments, with its tracked changes accepted."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from gmc.publish.drafts.text_diff import WORD, likeness
from gmc.publish.drafts.word_file import (
    COMMENTS,
    FOOTNOTES,
    NUMBERING,
    Element,
    M,
    R,
    W,
    WordFile,
    setting,
)
from gmc.publish.passages.pasted_text import UNKNOWN_CHARACTER, readable

# Stand-ins, within a paragraph's text, for what is not text.
NOTE, PICTURE, FORMULA = "\ue030", "\ue031", "\ue032"
# A look is some of these letters. Markdown has nothing for the last: underlining, striking out,
# hiding, raising or lowering.
ITALIC, BOLD, OTHER = "i", "b", "x"
# This ends the look of a word that is Markdown already, such as a sentence that was moved.
MARKDOWN = "source"

_KINDS = {
    "caption": "caption",
    "table note": "note",
    "block text": "quote",
    "quote": "quote",
    "definition term": "term",
    "definition": "definition",
    "bibliography": "bibliography",
    "companions": "generated",
    **dict.fromkeys(("title", "subtitle", "author", "date", "logo"), "title"),
    **dict.fromkeys(("notice", "first notice"), "title"),
}
_CONTENTS = re.compile(r"toc |contents |table of figures|figure index|table index|index heading")
_CAPTION_NUMBER = re.compile(r"^(?:Table|Figure) \d+: ?")
_SEQUENCE = re.compile(r"\s*SEQ (Table|Figure) ")
_LINK_FIELD = re.compile(r'\s*HYPERLINK +"([^"]+)"')
_GONE = (f"{W}del", f"{W}moveFrom", f"{W}pPr", f"{W}sdtPr", f"{W}sdtEndPr")
_CHARACTERS = {f"{W}tab": " ", f"{W}br": " ", f"{W}cr": " ", f"{W}noBreakHyphen": "-"}
_PICTURES = ("}drawing", "}pict", "}object")
_UNSEEN = re.compile("[\u00ad\u200b\u2060]")
_OFF = (None, "0", "false", "none", "baseline")


class StyledWord(NamedTuple):
    """A word, a sign or a space, with its look.

    `detail` is a footnote's paragraph, a link's address, the symbols of a formula, or what a word
    of Markdown prints.
    """

    text: str
    look: str = ""
    detail: "Paragraph | str" = ""

    @property
    def footnote(self) -> "Paragraph | None":
        return self.detail if isinstance(self.detail, Paragraph) else None

    @property
    def is_markdown(self) -> bool:
        return self.look.endswith(MARKDOWN)


class Comment(NamedTuple):
    """A comment made in Word. `cell` says which of a table's cells it is on."""

    author: str
    text: str
    cell: str = ""


@dataclass(eq=False)
class Paragraph:
    """A paragraph of the Word file, or a table, which has `rows`, or an exhibit.

    An exhibit's `parts` are its caption, its table or picture, and its note.

    `kind` is text, quote, h1 to h6, bullet or number with a level from 0, term, definition,
    caption, note, picture, table, exhibit, title, bibliography or generated. `bookmarks` have an
    exhibit's label.
    """

    kind: str
    words: list[StyledWord] = field(default_factory=list)
    rows: list[list["Paragraph"]] = field(default_factory=list)
    parts: list["Paragraph"] = field(default_factory=list)
    bookmarks: list[str] = field(default_factory=list)
    comments: list[Comment] = field(default_factory=list)
    follows_deletion: bool = False

    @property
    def inner(self) -> list["Paragraph"]:
        """Give an exhibit's parts, or a table's cells."""
        return [*self.parts, *(cell for row in self.rows for cell in row)]

    @property
    def text(self) -> str:
        return plain(self.words) if self.words else " ".join(each.text for each in self.inner)

    @property
    def in_full(self) -> str:
        """Give its text, with each footnote's words in the place of its mark."""
        words = (f" [footnote: {w.footnote.text}]" if w.footnote else w.text for w in self.words)
        return "".join(words) or " ".join(each.in_full for each in self.inner)

    def part(self, kind: str) -> list["Paragraph"]:
        """Give an exhibit's parts of that kind."""
        return [part for part in self.parts if part.kind == kind]

    @property
    def content(self) -> object:
        """Give all that an edit can change, to tell whether a paragraph was edited."""
        if self.rows or self.parts:
            cells = [[cell.in_full for cell in row] for row in self.rows]
            return cells, [part.content for part in self.parts]
        details = (w.detail if isinstance(w.detail, str) else w.detail.content for w in self.words)
        looks = (word.look * (word.text != " ") for word in self.words)
        return self.kind, self.text, [*looks], [*details]


def plain(words: Iterable[StyledWord]) -> str:
    """Join words into text, without their looks."""
    return "".join([word.text for word in words])


def read_paragraphs(file: WordFile) -> list[Paragraph]:
    """Read the file's paragraphs and tables, but for empty ones and the lists that Word makes."""
    return _WordReader(file).blocks(file.body, file.main)


def by_section(paragraphs: list[Paragraph]) -> list[list[Paragraph]]:
    """Divide paragraphs at each top-level heading. The first section is the title page.

    Each table or picture is joined with its caption and its note, into an exhibit.
    """
    may_follow = {"table": ("caption", "table"), "picture": ("caption",), "note": ("table",)}
    sections: list[list[Paragraph]] = [[]]
    for each, after in pairwise([*paragraphs, Paragraph("")]):
        found = sections[-1]
        if found and found[-1].parts and found[-1].parts[-1].kind in may_follow.get(each.kind, ()):
            found[-1].parts.append(each)
            found[-1].comments += each.comments
        elif each.kind in ("table", "picture") or each.kind in may_follow.get(after.kind, ()):
            found.append(Paragraph("exhibit", parts=[each], comments=[*each.comments]))
        elif each.kind == "h1":
            sections.append([each])
        else:
            found.append(each)
    return sections


def despite_libreoffice(
    file: WordFile, draft: list[Paragraph]
) -> tuple[list[Paragraph], list[Paragraph]]:
    """Give the draft's paragraphs and the file's, without the changes that nobody made.

    As it saves, LibreOffice gives a deleted paragraph's style to the next one. It also drops every
    formula, unless its Math program is installed.
    """
    edited = read_paragraphs(file)
    if b"LibreOffice" not in file.files.get("docProps/app.xml", b""):
        return draft, edited
    for each in (each for each in edited if each.follows_deletion and each.words):
        original = max(draft, key=lambda old: likeness(old.text, each.text))
        if original.words and likeness(original.text, each.text) >= 0.5:
            each.kind = original.kind
    has_formulas = file.body.find(f".//{M}oMath") is not None
    return draft if has_formulas else _without_formulas(draft), edited


def _without_formulas(paragraphs: list[Paragraph]) -> list[Paragraph]:
    """Remove the formulas from paragraphs, in place, and give those that still say something."""
    for paragraph in paragraphs:
        paragraph.words = words_of([word for word in paragraph.words if word.text != FORMULA])
        footnotes = [word.footnote for word in paragraph.words if word.footnote]
        _without_formulas([*footnotes, *paragraph.inner])
    return [each for each in paragraphs if each.words or each.rows]


def header_and_footer_words(file: WordFile) -> list[str]:
    """List the words of the headers and footers, without page numbers."""
    parts = (file.part(n) for n in file.files if re.fullmatch(r"word/(head|foot)er\d*\.xml", n))
    lines = ("".join(t.text or "" for t in p.iter(f"{W}t")) for x in parts for p in x.iter(f"{W}p"))
    return sorted({word for line in lines for word in re.findall(r"[^\W\d]+", line)})


class _WordReader:
    """Reads one file's XML into paragraphs. A `part` is the name of a file within the zip."""

    def __init__(self, file: WordFile) -> None:
        self._file = file
        self._styles = _children_by(file.part("word/styles.xml"), "style", "styleId")
        self._comments = _children_by(file.part(COMMENTS), "comment", "id")
        self._lists = _children_by(file.part(NUMBERING), "num", "numId")
        self._list_forms = _children_by(file.part(NUMBERING), "abstractNum", "abstractNumId")
        self._kinds: dict[str | None, tuple[str, str]] = {}
        self._field_link = ""
        self._notes = {
            f"{W}{kind}Reference": (name, _children_by(file.part(name), kind, "id"))
            for kind, name in (("footnote", FOOTNOTES), ("endnote", "word/endnotes.xml"))
        }

    def blocks(self, parent: Element, part: str) -> list[Paragraph]:
        """Read the paragraphs and tables within `parent`."""
        found: list[Paragraph] = []
        made, runs = Paragraph(""), list[StyledWord]()
        for block in _inside(parent, "p", "tbl"):
            if block.tag == f"{W}tbl":
                if (table := self._table(block, part)).rows:
                    found.append(table)
                else:
                    made.comments += table.comments
                continue
            made.kind = made.kind if plain(runs).strip() else self._kind(block)
            runs += self._runs(block, part, made)
            made.comments += self._comments_in(block, part)
            # Where the end of a paragraph is deleted, the next one carries on from it.
            if all(setting(block, "pPr", "rPr", tag) is None for tag in ("del", "moveFrom")):
                made, runs = self._close(made, runs, found), []
            else:
                made.follows_deletion = True
        left = self._close(made, runs, found)
        if left.comments:
            found = found or [Paragraph("text")]
            found[-1].comments += left.comments
        return found

    def _close(self, made: Paragraph, runs: list[StyledWord], found: list[Paragraph]) -> Paragraph:
        """Add `made` to `found`, and start the next. An empty one passes its comments on."""
        made.words = words_of(runs) if runs else []
        if made.kind == "caption" and (number := _CAPTION_NUMBER.match(made.text)):
            del made.words[: len(WORD.findall(number[0]))]
        if not made.words or made.kind == "contents":
            return Paragraph("", comments=made.comments)
        made.kind = "picture" if made.text == PICTURE and made.kind != "title" else made.kind
        found.append(made)
        return Paragraph("")

    def _table(self, table: Element, part: str) -> Paragraph:
        made = Paragraph("table")
        for row in _inside(table, "tr"):
            cells = [self._joined(cell, part) for cell in _inside(row, "tc")]
            if setting(row, "trPr", "del") is None and any(cell.words for cell in cells):
                made.rows.append(cells)
            for cell in (cell for cell in cells if cell.comments):
                where = f", at “{cell.text}”" + f" in row “{cells[0].text}”" * (cell != cells[0])
                made.comments += [comment._replace(cell=where) for comment in cell.comments]
        return made

    def _joined(self, holder: Element, part: str) -> Paragraph:
        """Read a cell, a footnote or a comment as one paragraph."""
        inner = self.blocks(holder, part)
        words: list[StyledWord] = []
        for each in inner:
            words += [StyledWord(" "), *(each.words or [StyledWord(each.text)])]
        return Paragraph("text", words[1:], comments=[c for x in inner for c in x.comments])

    def _comments_in(self, block: Element, part: str) -> list[Comment]:
        if part == COMMENTS or not self._comments:
            return []
        marks = block.iter(f"{W}commentReference")
        found = (self._comments.get(mark.get(f"{W}id")) for mark in marks)
        return [
            Comment(each.get(f"{W}author") or "Someone", self._joined(each, COMMENTS).text)
            for each in found
            if each is not None
        ]

    def _kind(self, paragraph: Element) -> str:
        """Tell a paragraph's kind by its style's name, which is the same in any language."""
        if any(_SEQUENCE.match(code.text or "") for code in paragraph.iter(f"{W}instrText")):
            return "caption"
        style = setting(paragraph, "pPr", "pStyle")
        if style not in self._kinds:
            self._kinds[style] = self._style_kind(style)
        named, listed = self._kinds[style]
        return named or self._list_kind(paragraph) or listed

    def _style_kind(self, style: str | None) -> tuple[str, str]:
        """Give the kind that a style's name means, if any, and the kind of its numbering."""
        lineage: list[Element] = []
        while (found := self._styles.get(style)) is not None and found not in lineage:
            lineage.append(found)
            style = setting(found, "basedOn")
        for name in ((setting(each, "name") or "").lower() for each in lineage):
            if heading := re.fullmatch(r"heading ([1-9])", name):
                return f"h{min(int(heading[1]), 6)}", ""
            if nested := re.fullmatch(r"list (bullet|number) ([2-5])", name):
                return f"{nested[1]}{int(nested[2]) - 1}", ""
            if name in _KINDS or _CONTENTS.match(name):
                return _KINDS.get(name, "contents"), ""
        return "", next(filter(None, map(self._list_kind, lineage)), "text")

    def _list_kind(self, holder: Element) -> str:
        """Give the kind of list that a paragraph or a style is in, or "" if it does not say."""
        if (number := setting(holder, "pPr", "numPr", "numId")) is None:
            return ""
        level = setting(holder, "pPr", "numPr", "ilvl") or "0"
        form = self._list_forms.get(setting(self._lists.get(number), "abstractNumId"))
        rule = None if form is None else _children_by(form, "lvl", "ilvl").get(level)
        if not level.isdecimal() or not (setting(rule, "lvlText") or "").strip():
            return "text"
        return f"{'bullet' if setting(rule, 'numFmt') == 'bullet' else 'number'}{int(level)}"

    def _runs(self, parent: Element, part: str, made: Paragraph) -> Iterator[StyledWord]:
        """Read the runs within `parent`. Their bookmarks and comments are added to `made`."""
        for child in (child for child in parent if child.tag not in _GONE):
            if child.tag == f"{W}r":
                yield from self._run(child, part, made, self._look(child.find(f"{W}rPr")))
            elif child.tag == f"{W}bookmarkStart":
                made.bookmarks.append(child.get(f"{W}name"))
            elif child.tag.startswith(M):
                gone = {text for mark in child.iter(*_GONE) for text in mark.iter(f"{M}t")}
                said = "".join(text.text or "" for text in child.iter(f"{M}t") if text not in gone)
                if said:
                    yield StyledWord(FORMULA, "", _signs(said))
            elif child.tag.endswith("}AlternateContent"):
                yield from self._runs(child[0] if len(child) else child, part, made)
            else:
                inner = list(self._runs(child, part, made))
                address = self._file.target(part, child.get(f"{R}id")) if inner else ""
                yield from (w._replace(detail=w.detail or address) for w in inner)

    def _run(self, run: Element, part: str, made: Paragraph, look: str) -> Iterator[StyledWord]:
        for piece in run:
            if piece.tag == f"{W}t":
                text = _UNSEEN.sub("", readable(piece.text or ""))
                yield StyledWord(text, look, self._field_link)
            elif piece.tag == f"{W}instrText" and (link := _LINK_FIELD.match(piece.text or "")):
                self._field_link = link[1]
            elif piece.get(f"{W}fldCharType") == "end":
                self._field_link = ""
            elif piece.tag == f"{W}sym":
                code = re.fullmatch(r"[Ff]0[0-9A-Fa-f]{2}", piece.get(f"{W}char", ""))
                is_known = code and piece.get(f"{W}font") == "Symbol"
                sign = chr(int(code[0], 16)) if code and is_known else UNKNOWN_CHARACTER
                yield StyledWord(readable(sign), look)
            elif piece.tag in _CHARACTERS:
                yield StyledWord(_CHARACTERS[piece.tag])
            elif piece.tag in self._notes and part == self._file.main:
                name, notes = self._notes[piece.tag]
                if (note := notes.get(piece.get(f"{W}id"))) is not None:
                    yield StyledWord(NOTE, "", detail := self._joined(note, name))
                    made.comments += detail.comments
            elif piece.tag.endswith(_PICTURES) or piece.find(f".//{W}drawing") is not None:
                yield StyledWord(PICTURE)

    def _look(self, properties: Element) -> str:
        if properties is None:
            return ""
        style = setting(self._styles.get(setting(properties, "rStyle")), "name") or ""
        others = ("u", "strike", "dstrike", "vanish", "vertAlign")
        has = {
            ITALIC: setting(properties, "i") not in _OFF or style == "Emphasis",
            BOLD: setting(properties, "b") not in _OFF or style.startswith("Strong"),
            OTHER: not style and any(setting(properties, tag) not in _OFF for tag in others),
        }
        return "".join(letter for letter, is_on in has.items() if is_on)


def _signs(formula: str) -> str:
    """Keep a formula's letters, digits and operators. LibreOffice rewrites all else as it saves."""
    return "".join(re.findall("[A-Za-z0-9+×÷=-]", formula.replace("−", "-")))


def words_of(runs: list[StyledWord]) -> list[StyledWord]:
    """Cut runs into words. A run is text of one look, and may end within a word."""
    text = plain(runs)
    homes = [run for run in runs for _ in run.text]
    return [
        StyledWord(" ".join(word[0].split()) or " ", *homes[word.start()][1:])
        for word in WORD.finditer(text, len(text) - len(text.lstrip()), len(text.rstrip()))
    ]


def runs_of(words: list[StyledWord]) -> Iterator[StyledWord]:
    """Join words into runs, the reverse of `words_of`."""
    for (look, detail), alike in groupby(words, lambda word: word[1:]):
        yield StyledWord(plain([*alike]), look, detail)


def _inside(parent: Element, *tags: str) -> Iterator[Element]:
    """Give the children of those kinds, also where a content control or the like holds them."""
    for child in parent:
        if child.tag[len(W) :] in tags:
            yield child
        elif child.tag not in _GONE:
            yield from _inside(child, *tags)


def _children_by(root: Element, tag: str, key: str) -> dict[str | None, Element]:
    return {child.get(W + key): child for child in root.iterfind(W + tag)}
