"""Marking in one Word file, as tracked changes, how it differs from another.

The new file is the one that is marked. What only the old one has is copied into it as deleted,
with its pictures, footnotes and list numbering.
"""

import hashlib
import itertools
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

from lxml import etree

from gmc.publish.drafts.text_diff import (
    WORD,
    paired_in_order,
    row_signature,
    unchanged,
    word_differences,
)
from gmc.publish.drafts.word_file import (
    COMMENTS,
    FOOTNOTES,
    NUMBERING,
    TYPES,
    Element,
    M,
    R,
    W,
    WordFile,
    element,
    setting,
)

AUTHOR = "gmc redline"
_CHANGED_CHART = "This chart has changed."
_CHANGED_FORMULA = "A formula has changed here. The old one comes first."
_BLIP = "{http://schemas.openxmlformats.org/drawingml/2006/main}blip"
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
# A paragraph goes from one of these to another when what stands before it changes.
_PLAIN_STYLES = ("FirstParagraph", "BodyText", "Lead", "LeadIn", "FirstNotice", "Notice")
_DELETED_TAGS = {f"{W}t": f"{W}delText", f"{W}instrText": f"{W}delInstrText"}
_SHAPES = {M + tag for tag in ("f", "sub", "sup", "rad", "d", "nary")}
# A cell's figure changes as a whole, with its minus or its parentheses.
_FIGURE = re.compile(r"[(+−-]?\$?[\d,.]+%?\)?")
_BOOKMARKS = (f"{W}bookmarkStart", f"{W}bookmarkEnd")
# Far above the ids that a paper's own bookmarks, notes and lists have.
_FIRST_ID, _OLD_LISTS = 9_000_000, 100_000


class _XmlWord(NamedTuple):
    """A word, a field, a picture or a formula, with its XML, inside `link` if that is a hyperlink.

    It is compared by `key`. One with no key shows nothing, as a bookmark does.
    """

    key: str
    xml: list[Element]
    link: Element = None


class Tracker:
    """Marks the file `new` with how it differs from `old`, when `mark` is called.

    `changes` then counts the paragraphs and cells that differ, and `charts` the charts among them.
    With `by_column`, a table that gained or lost a column is compared cell by cell too. That is
    only for showing: LibreOffice and pandoc would leave an empty column on rejecting one.
    """

    def __init__(self, old: WordFile, new: WordFile, by_column: bool = False) -> None:
        self._old, self._new, self._by_column = old, new, by_column
        self._lists: dict[str | None, str | None] = {}
        self._ids = itertools.count(_FIRST_ID)
        self.changes = self.charts = 0

    def mark(self) -> None:
        self._add_old_lists()
        self._compare(self._old.body, self._new.body)
        for table in self._new.body.findall(f"{W}tbl"):
            if (after := table.getnext()) is not None and after.tag == table.tag:
                # Word would join the two. This paragraph goes, whether accepted or rejected.
                marks = element("rPr", self._change("ins"), self._change("del"))
                table.addnext(element("p", element("pPr", marks)))

    def _compare(self, old: Element, new: Element) -> None:
        """Compare the paragraphs and tables of a body, a cell or a footnote."""
        before, after = ([x for x in y if x.tag in (f"{W}p", f"{W}tbl")] for y in (old, new))
        if len(before) == len(after) == 1 and before[0].tag == after[0].tag == f"{W}p":
            self._paragraph(before[0], after[0])
            return
        for was, now in self._pairs(before, after):
            (self._paragraph if was.tag == f"{W}p" else self._table)(was, now)

    def _pairs(self, old: list[Element], new: list[Element]) -> Iterator[tuple[Element, Element]]:
        """Give the blocks or rows that both have, and mark the others as inserted or deleted."""
        before, after = ({x: _signature(x, self._by_column) for x in side} for side in (old, new))
        pairs = [*paired_in_order(before, after, loosely=True)]
        # An item that was deleted belongs in the list of those that stayed.
        self._lists |= {_list_of(a): _list_of(b) for a, b in pairs if None not in (a, b)}
        last = None
        for was, now in pairs:
            if now is None:
                now = self._whole("del", self._adopted(was))
                new[0].addprevious(now) if last is None else last.addnext(now)
            elif was is None:
                self._whole("ins", now)
            else:
                yield was, now
            last = now

    def _table(self, old: Element, new: Element) -> None:
        if _width(old) != _width(new):
            _same_columns(old, new)
        for was, now in self._pairs(old.findall(f"{W}tr"), new.findall(f"{W}tr")):
            if _text(was) != _text(now):
                for cells in zip(was.findall(f"{W}tc"), now.findall(f"{W}tc"), strict=True):
                    self._compare(*cells)

    def _paragraph(self, old: Element, new: Element) -> None:
        if _is_unchanged(old, new):
            return
        before, after = [*_xml_words(old, self._old)], [*_xml_words(new, self._new)]
        shown_before, shown = ([word for word in words if word.key] for words in (before, after))
        stretches = word_differences(*([w.key for w in words] for words in (shown_before, shown)))
        is_cell = new.getparent().tag == f"{W}tc"
        if is_cell and _text(old) != _text(new) and _FIGURE.fullmatch(_text(new)):
            stretches = [(False, range(len(shown_before)), range(len(shown)))]
        self._restyled(old, new)
        for i, k in unchanged(stretches).items():
            if shown[k].key == f"{W}footnoteReference":
                was, now = shown_before[i].xml[0], shown[k].xml[0]
                self._compare(_footnote(self._old, was), _footnote(self._new, now))
        changes = [(a, b) for is_same, a, b in stretches if not is_same]
        if not changes:
            return
        self.changes += not is_contents(new)
        if all(p.find(f".//{_BLIP}") is not None and not _text(p) for p in (old, new)):
            self._chart(old, new)
        else:
            deleted = {b.start: shown_before[a.start : a.stop] for a, b in changes}
            self._reword(new, after, deleted, {k for _, b in changes for k in b})

    def _reword(
        self,
        paragraph: Element,
        words: list[_XmlWord],
        deleted: dict[int, list[_XmlWord]],
        inserted: set[int],
    ) -> None:
        """Mark a paragraph's `inserted` words, and put the `deleted` ones in.

        Both go by a word's position among those that show.
        """
        is_stacked = paragraph.getparent().tag == f"{W}tc" and not self._by_column
        marked: list[tuple[str, _XmlWord]] = []
        positions = itertools.count()
        for word in [*words, _XmlWord("the end", [])]:
            at = next(positions) if word.key else -1
            for gone in deleted.get(at, ()):
                marked.append(("del", _XmlWord(gone.key, [*map(self._adopted, gone.xml)])))
            if is_stacked and not at and deleted.get(0) and 0 in inserted:
                # Side by side, two figures would be too wide, and would break between digits.
                line_break = self._change("del", element("r", element("br")))
                marked.append(("ins", _XmlWord("", [line_break])))
            marked.append(("ins" if at in inserted else "", word))
        self._refill(paragraph, marked)
        if any(kind == "del" and word.xml[0].tag.startswith(M) for kind, word in marked):
            self._comment(paragraph, _CHANGED_FORMULA)

    def _chart(self, old: Element, new: Element) -> None:
        """Mark a chart as replaced, with a comment on its caption.

        LibreOffice tracks a picture soundly only if it has a paragraph to itself, so each gets one.
        """
        self.charts += 1
        self._comment(next(new.itersiblings(new.tag, preceding=True), new), _CHANGED_CHART)
        new.addprevious(self._whole("del", self._adopted(old)))
        self._whole("ins", new)

    def _restyled(self, old: Element, new: Element) -> None:
        """Track a change from one plain style to another, so that rejecting it restores the old."""
        was, now = (setting(paragraph, "pPr", "pStyle") for paragraph in (old, new))
        if was != now and was in _PLAIN_STYLES and now in _PLAIN_STYLES:
            earlier = deepcopy(old.find(f"{W}pPr"))
            etree.strip_elements(earlier, f"{W}rPr", f"{W}sectPr")
            new.find(f"{W}pPr").append(self._change("pPrChange", earlier))

    def _whole(self, kind: str, block: Element) -> Element:
        """Mark a paragraph, a row or a table as inserted ("ins") or deleted ("del")."""
        for row in block.iter(f"{W}tr"):
            _child(row, "trPr").append(self._change(kind))
        for paragraph in [*block.iter(f"{W}p")]:
            self.changes += bool(_text(paragraph)) and not is_contents(paragraph)
            words = _xml_words(paragraph, self._new)
            self._refill(paragraph, [(kind if word.key else "", word) for word in words])
            properties = _child(paragraph, "pPr")
            _child(properties, "rPr", len(properties)).insert(0, self._change(kind))
        return block

    def _refill(self, paragraph: Element, marked: Iterable[tuple[str, _XmlWord]]) -> None:
        """Replace a paragraph's content with these words, each marked "ins", "del" or ""."""
        paragraph[:] = paragraph.findall(f"{W}pPr")
        for link, linked in itertools.groupby(marked, lambda each: each[1].link):
            home = paragraph if link is None else etree.SubElement(paragraph, link.tag, link.attrib)
            for kind, words in itertools.groupby(linked, lambda each: each[0]):
                pieces = _joined(piece for _, word in words for piece in word.xml)
                home.extend([self._marked(kind, pieces)] if kind else pieces)

    def _marked(self, kind: str, pieces: Sequence[Element]) -> Element:
        """Wrap XML in a tracked change. A footnote that it refers to is marked in the same way."""
        for piece in pieces:
            if piece.find(f"{W}footnoteReference") is not None:
                for paragraph in [*_footnote(self._new, piece)]:
                    self._whole(kind, paragraph)
            for text in piece.iter(*_DELETED_TAGS) if kind == "del" else ():
                text.tag = _DELETED_TAGS[text.tag]
        return self._change(kind, *pieces)

    def _change(self, kind: str, *content: Element) -> Element:
        return element(kind, *content, id=next(self._ids), author=AUTHOR)

    def _comment(self, paragraph: Element, text: str) -> None:
        """Comment on a paragraph: a struck-out picture or formula is easily missed.

        LibreOffice does not mark formulas at all.
        """
        key, words = next(self._ids), element("p", text_run(text, None))
        self._new.part(COMMENTS).append(element("comment", words, id=key, author=AUTHOR))
        paragraph.append(element("commentRangeStart", id=key))
        paragraph.append(element("commentRangeEnd", id=key))
        paragraph.append(element("r", element("commentReference", id=key)))

    def _adopted(self, old: Element) -> Element:
        """Copy some XML of the old file, so that its references hold in the new one."""
        copy = deepcopy(old)
        etree.strip_elements(copy, *_BOOKMARKS, "{*}AlternateContent", with_tail=False)
        etree.strip_tags(copy, f"{W}hyperlink")
        # A field that Word updated would point into the new paper, so only its words stay.
        etree.strip_elements(copy, f"{W}fldChar", f"{W}instrText", with_tail=False)
        for number in copy.iter(f"{W}numId"):
            was = number.get(f"{W}val")
            number.set(f"{W}val", self._lists.get(was) or str(int(was) + _OLD_LISTS))
        for drawing in copy.iter("{*}docPr"):
            drawing.set("id", str(next(self._ids)))
        for picture in copy.iter(_BLIP):
            picture[:] = []
            picture.set(f"{R}embed", self._old_picture(picture.get(f"{R}embed")))
        for reference in copy.iter(f"{W}footnoteReference"):
            note = self._adopted(_footnote(self._old, reference.getparent()))
            key = str(len(self._new.part(FOOTNOTES)) + 20_000)
            note.set(f"{W}id", key)
            reference.set(f"{W}id", key)
            self._new.part(FOOTNOTES).append(note)
        return copy

    def _old_picture(self, old_key: str) -> str:
        """Copy a picture of the old file into the new one, and give its key there."""
        old, new, key = self._old, self._new, f"old{next(self._ids)}"
        suffix = posixpath.splitext(source := old.target(old.main, old_key))[1]
        new.files[f"word/media/{key}{suffix}"] = old.files.get(source, b"")
        relations, types = new.relations(new.main), new.part(TYPES)
        about = {"Id": key, "Type": f"{R[1:-1]}/image", "Target": f"media/{key}{suffix}"}
        etree.SubElement(relations, relations[0].tag, about)
        kind = f"image/{suffix[1:].replace('jpg', 'jpeg')}"
        about = {"PartName": f"/word/media/{key}{suffix}", "ContentType": kind}
        etree.SubElement(types, types.tag.replace("}Types", "}Override"), about)
        return key

    def _add_old_lists(self) -> None:
        """Copy the old file's list numbering into the new one, under ids of its own."""
        numbering = self._new.part(NUMBERING)
        for definition in map(deepcopy, self._old.part(NUMBERING)):
            form = definition.find(f"{W}abstractNumId")
            for holder, name in (definition, "abstractNumId"), (definition, "numId"), (form, "val"):
                if holder is not None and (value := holder.get(W + name)):
                    holder.set(W + name, str(int(value) + _OLD_LISTS))
            etree.strip_elements(definition, f"{W}nsid")
            if alike := numbering.findall(definition.tag):
                alike[-1].addnext(definition)


def _signature(block: Element, by_column: bool) -> tuple[str, str]:
    """Give what a block or a row is paired by. Only two of one kind are compared word by word."""
    if block.tag == f"{W}p":
        style = setting(block, "pPr", "pStyle") or ""
        kind = f"{style * (style not in _PLAIN_STYLES)} {setting(block, 'pPr', 'numPr', 'ilvl')}"
        described = (x.get("descr", "") for x in block.iter("{*}docPr"))
        return kind, " ".join([_text(block), *(text[:40] for text in described)])
    if block.tag == f"{W}tr":
        return row_signature([_text(cell) for cell in block.findall(f"{W}tc")])
    words = re.sub(r"[\d,.]{3,}", "", " ".join(map(_text, block.iter(f"{W}tc"))))
    return "table" if by_column else f"table {_width(block)}", words


def _is_unchanged(*paragraphs: Element) -> bool:
    """Tell quickly that two paragraphs are the same, and have no picture or footnote to compare."""
    old, new = (etree.tostring(paragraph, with_tail=False) for paragraph in paragraphs)
    return bool(old == new) and b":drawing" not in old and b":footnoteReference" not in old


def is_contents(block: Element) -> bool:
    """Tell whether a block is a line of the contents, or of the list of tables or of figures."""
    return (setting(block, "pPr", "pStyle") or "").lower().startswith(("toc", "tableoffigures"))


def _list_of(block: Element) -> str | None:
    return setting(block, "pPr", "numPr", "numId")


def _width(table: Element) -> int:
    return len(table.findall(f"{W}tblGrid/{W}gridCol"))


def _same_columns(*tables: Element) -> None:
    """Give each of two tables an empty column for every one that only the other has."""
    headers = [{x: ("", _text(x)) for x in table.find(f"{W}tr").iter(f"{W}tc")} for table in tables]
    for at, places in enumerate(paired_in_order(headers[0], headers[1], loosely=True)):
        for table in (table for table, own in zip(tables, places, strict=True) if own is None):
            width, grid = _width(table), table.find(f"{W}tblGrid")
            grid.insert(at, deepcopy(grid[-1]))
            for cells in (row.findall(f"{W}tc") for row in table.iter(f"{W}tr")):
                look = map(deepcopy, cells[-1].findall(f"{W}p/{W}pPr")[:1])
                empty = element("tc", element("p", *look))
                is_inside = len(cells) == width and at < width
                cells[at].addprevious(empty) if is_inside else cells[-1].addnext(empty)


def _text(holder: Element) -> str:
    if holder.tag == f"{W}tr":
        return "\t".join(map(_text, holder))
    return "".join(text.text or "" for text in holder.iter(f"{W}t", f"{M}t"))


def _xml_words(parent: Element, file: WordFile, link: Element = None) -> Iterator[_XmlWord]:
    """Cut a paragraph into words, each with XML of its own. A field is one word."""
    field: list[Element] = []
    for child in parent:
        edge = child.find(f"{W}fldChar") if child.tag == f"{W}r" else None
        stage = "" if edge is None else edge.get(f"{W}fldCharType")
        if field or stage == "begin":
            field.append(child)
            if stage == "end":
                yield _XmlWord("".join(map(_text, field)) or "a field", field, link)
                field = []
        elif child.tag == f"{W}hyperlink":
            yield from _xml_words(child, file, child)
        elif child.tag == f"{W}r":
            yield from _run_words(child, file, link)
        elif child.tag != f"{W}pPr":
            # A formula can change in its shape alone, as when an index becomes a power.
            shape = (x.tag for x in child.iter(f"{M}*") if x.tag in _SHAPES)
            yield _XmlWord("".join([_text(child), *shape]), [child], link)
    # A table of contents is a field that goes on over many paragraphs.
    yield from (_XmlWord(_text(child), [child], link) for child in field)


def _run_words(run: Element, file: WordFile, link: Element) -> Iterator[_XmlWord]:
    look = run.find(f"{W}rPr")
    emphasis = "".join(mark for mark in "ib" if setting(look, mark) is not None)
    for part in (part for part in run if part is not look):
        if part.tag == f"{W}t":
            for word in WORD.findall(part.text or ""):
                key = word if word.isspace() or not emphasis else f"{word} {emphasis}"
                yield _XmlWord(key, [text_run(word, look)], link)
            continue
        key = part.tag
        if (picture := part.find(f".//{_BLIP}")) is not None:
            content = file.files.get(file.target(file.main, picture.get(f"{R}embed")), b"")
            key = hashlib.sha256(content).hexdigest()
        pieces = [deepcopy(piece) for piece in (look, part) if piece is not None]
        yield _XmlWord(key, [element("r", *pieces)], link)


def text_run(text: str, look: Element) -> Element:
    """Make a run of text. `look` is its w:rPr element, or None."""
    words = element("t")
    words.text = text
    words.set(_SPACE, "preserve")
    return element("r", *[] if look is None else [deepcopy(look)], words)


def _joined(pieces: Iterable[Element]) -> list[Element]:
    """Put neighbouring words that look alike back into one run."""
    found: list[Element] = []
    last_look = None
    for piece in pieces:
        is_text = piece.tag == f"{W}r" and len(piece) and piece[-1].get(_SPACE)
        is_words = is_text and piece[-1].tag == f"{W}t"
        look = [etree.tostring(part) for part in piece[:-1]] if is_words else None
        if look is not None and look == last_look:
            found[-1][-1].text += piece[-1].text or ""
        else:
            found.append(piece)
        last_look = look
    return found


def _footnote(file: WordFile, run: Element) -> Element:
    key = run.find(f"{W}footnoteReference").get(f"{W}id")
    return next(note for note in file.part(FOOTNOTES) if note.get(f"{W}id") == key)


def _child(parent: Element, tag: str, at: int = 0) -> Element:
    """Give the child with that tag, adding it at position `at` if there is none."""
    if (found := parent.find(W + tag)) is None:
        parent.insert(at, found := element(tag))
    return found
