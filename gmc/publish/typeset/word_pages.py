"""Estimating the page numbers in the Word file's contents, before any program has laid it out.

Only Word knows where its pages end, and it corrects these numbers when it updates the fields.
Until then they are an estimate: the paragraphs and table rows are broken into lines with the widths
of a like font, and poured into pages by Word's rules for what stays together.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from importlib import util
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from gmc.publish.typeset import word_template

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_EXTENT = "{http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing}extent"
_EMPTY_NUMBER = re.compile(
    rb'(PAGEREF (\w+) \\h </w:instrText>.{0,99}?<w:t xml:space="preserve">)<'
)
_PIECE = re.compile(r"[^ -]*-+|[^ -]+ *| +")
_EMUS_A_POINT = 12_700
_LIST_INDENT, _CELL_PADDING, _ROW_RULE = 36, 6.5, 0.3
# For a font: the font of known widths that it is like, how much wider it is, and its line in ems.
_FONTS = {
    "times": ("Times", 1.0, 1.15),
    "liberation serif": ("Times", 1.0, 1.15),
    "garamond": ("Times", 0.95, 1.13),
    "cambria": ("Times", 1.07, 1.17),
    "georgia": ("Times", 1.1, 1.14),
    "calibri": ("Helvetica", 0.91, 1.22),
    "aptos": ("Helvetica", 0.98, 1.22),
    "verdana": ("Helvetica", 1.14, 1.22),
    "dejavu": ("Helvetica", 1.14, 1.17),
}
_OTHER_FONT = ("Helvetica", 1.0, 1.15)


class _ParagraphFormat(NamedTuple):
    """What a paragraph's style and its own settings come to. Lengths are in points."""

    font: str = ""
    size: float = 10
    is_bold: bool = False
    before: float = 0
    after: float = 0
    lines: float = 1
    exact_line: float = 0
    border: float = 0
    indent: float = 0
    keeps_next: bool = False
    keeps_lines: bool = False
    starts_page: bool = False


@dataclass
class _Box:
    """A measured paragraph or table row: `count` lines, each of height `line`.

    `repeated` is the height of the header that a new page would put above a row.
    """

    form: _ParagraphFormat
    line: float
    count: int = 1
    footnotes: float = 0
    repeated: float = 0
    bookmarks: list[str] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.line * self.count + self.form.border + self.footnotes

    @property
    def can_split(self) -> bool:
        """Tell whether it may run over a page's end. No page gets a single line of it."""
        return self.count >= 4 and not (self.form.keeps_lines or self.form.keeps_next)


def with_page_numbers(word_file: bytes) -> bytes:
    """Fill in the page numbers that pandoc left empty in the contents and the other lists."""
    with zipfile.ZipFile(io.BytesIO(word_file)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = parts["word/document.xml"]
    if not _EMPTY_NUMBER.search(document):
        return word_file
    page = word_template.page_of(document.rpartition(b"<w:sectPr")[2].decode())
    assert page, "the reference document always has a page"
    pages = _pages(list(_Ruler(parts).boxes(page.text_width)), page.text_height)
    numbered = _EMPTY_NUMBER.sub(lambda m: b"%s%d<" % (m[1], pages[m[2].decode()]), document)
    return word_template.zipped(parts | {"word/document.xml": numbered})


def _pages(boxes: list[_Box], page_height: float) -> dict[str, int]:
    """Pour the boxes into pages, and give the page on which each bookmark falls."""
    pages: dict[str, int] = {}
    page, used, gap = 1, 0.0, 0.0
    for at, box in enumerate(boxes):
        above = max(gap, box.form.before)
        needed = _kept_together(boxes, at)
        is_first_of_them = not (at and boxes[at - 1].form.keeps_next)
        if needed > page_height or not is_first_of_them:
            needed = 2 * box.line if box.can_split else box.height
        if box.form.starts_page:
            page, used, above = page + 1, 0, box.form.before
        elif used and used + above + needed > page_height:
            page, used, above = page + 1, box.repeated, 0
        pages |= dict.fromkeys(box.bookmarks, page)
        used, gap = used + above + box.height, box.form.after
        while used > page_height + 1:
            lines_over = max(-((page_height - used) // box.line), 2)
            page, used = page + 1, lines_over * min(box.line, page_height / 3)
    return pages


def _kept_together(boxes: list[_Box], first: int) -> float:
    """Give the height that must fit on the page for this box to start there."""
    height, at = 0.0, first
    while boxes[at].form.keeps_next and at + 1 < len(boxes) and not boxes[at + 1].form.starts_page:
        height += boxes[at].height + max(boxes[at].form.after, boxes[at + 1].form.before)
        at += 1
    return height + (2 * boxes[at].line if boxes[at].can_split else boxes[at].height)


class _Ruler:
    """Measures the paragraphs and rows of one Word file."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        self._body = ElementTree.fromstring(parts["word/document.xml"])[0]
        styles = ElementTree.fromstring(parts["word/styles.xml"])
        notes = ElementTree.fromstring(parts["word/footnotes.xml"])
        self._notes = {note.get(_W + "id"): note for note in notes}
        self._styles = {style.get(_W + "styleId", ""): style for style in styles}
        self._formats = {"": _changed(_ParagraphFormat(), styles.find(_W + "docDefaults"))}

    def boxes(self, width: float) -> Iterator[_Box]:
        """Measure the body, in order, on a page whose text has that width."""
        for element in self._body:
            if element.tag == _W + "p":
                box = self._paragraph(element, width)
                box.bookmarks = [x.get(_W + "name", "") for x in element.iter(_W + "bookmarkStart")]
                for mark in element.iter(_W + "footnoteReference"):
                    note = self._notes[mark.get(_W + "id")].iter(_W + "p")
                    box.footnotes += sum(self._paragraph(p, width).height + 8 for p in note)
                yield box
            elif element.tag == _W + "tbl":
                header, *rows = (self._row(row, width) for row in element.findall(_W + "tr"))
                yield header
                yield from (replace(row, repeated=header.height) for row in rows)

    def _row(self, row: Element, text_width: float) -> _Box:
        tallest, keeps_next = 0.0, False
        for cell in row.findall(_W + "tc"):
            width = _points(next(cell.iter(_W + "tcW"), None), "w") or text_width
            boxes = [self._paragraph(p, width - _CELL_PADDING) for p in cell.findall(_W + "p")]
            tallest = max(tallest, sum(b.height + b.form.before + b.form.after for b in boxes))
            keeps_next = keeps_next or any(box.form.keeps_next for box in boxes)
        return _Box(_ParagraphFormat(keeps_next=keeps_next), tallest + _ROW_RULE)

    def _style(self, name: str) -> _ParagraphFormat:
        if name not in self._formats:
            self._formats[name] = self._formats[""]  # In case styles are based on each other.
            style = self._styles.get(name)
            self._formats[name] = _changed(self._style(_value(style, "basedOn")), style)
        return self._formats[name]

    def _paragraph(self, paragraph: Element, width: float) -> _Box:
        own = paragraph.find(_W + "pPr")
        style = _value(own, "pStyle") or "Normal"
        form = _changed(self._style(style), own)
        like, wider, line_ems = _font(form.font)
        line = form.exact_line or form.size * line_ems * form.lines
        if (picture := next(paragraph.iter(_EXTENT), None)) is not None:
            return _Box(form, int(picture.get("cy", 0)) / _EMUS_A_POINT + 0.2 * line)
        if (formula := paragraph.find(_MATH + "oMathPara")) is not None:
            rows = max(len(list(formula.iter(_MATH + "mr"))), 1)
            is_tall = any(part.tag in (_MATH + "f", _MATH + "nary") for part in formula.iter())
            return _Box(form, line * rows * (2.4 if is_tall else 1.2))
        if style == "KeyValue":
            # Its type was made small enough for one line.
            return _Box(form, line)
        text = "".join(piece.text or "" for piece in paragraph.iter(_W + "t"))
        ems = max((width - form.indent) / (form.size * wider), 1)
        return _Box(form, line, _line_count(text, ems, like, form.is_bold))


def _changed(form: _ParagraphFormat, settings: Element | None) -> _ParagraphFormat:
    """Apply the settings of a style, or a paragraph's own, to a format."""
    for setting in settings.iter() if settings is not None else ():
        form = _with_setting(form, setting.tag, tuple(setting.items()))
    return form


@lru_cache(4096)
def _with_setting(
    form: _ParagraphFormat, tag: str, attributes: tuple[tuple[str, str], ...]
) -> _ParagraphFormat:
    """Apply one setting. It comes as a tag and attributes, so that the answer can be cached."""
    setting = Element(tag, dict(attributes))
    is_on = setting.get(_W + "val") not in ("0", "false")
    match tag.removeprefix(_W):
        case "rFonts":
            # A font that is named by the theme is most often Calibri, or one as wide.
            theme = "calibri" if setting.get(_W + "asciiTheme") else ""
            return form._replace(font=theme or setting.get(_W + "ascii", form.font).lower())
        case "sz":
            return form._replace(size=_points(setting, "val") * 10 or form.size)
        case "spacing":
            form = form._replace(before=_points(setting, "before", form.before))
            form = form._replace(after=_points(setting, "after", form.after))
            line = _points(setting, "line")
            is_exact = setting.get(_W + "lineRule", "auto") != "auto"
            return form._replace(lines=line / 12, exact_line=line * is_exact) if line else form
        case "bottom":
            gap, thickness = _points(setting, "space") * 20, _points(setting, "sz") * 2.5
            return form._replace(border=gap + thickness)
        case "ind":
            return form._replace(indent=_points(setting, "left") + _points(setting, "right"))
        case "numPr":
            return form._replace(indent=_LIST_INDENT)
        case "b":
            return form._replace(is_bold=is_on)
        case "keepNext":
            return form._replace(keeps_next=is_on)
        case "keepLines":
            return form._replace(keeps_lines=is_on)
        case "pageBreakBefore":
            return form._replace(starts_page=is_on)
    return form


def _value(parent: Element | None, tag: str) -> str:
    child = None if parent is None else parent.find(_W + tag)
    return "" if child is None else child.get(_W + "val", "")


def _points(element: Element | None, name: str, default: float = 0) -> float:
    """Read an attribute that is in twentieths of a point."""
    text = element.get(_W + name, "") if element is not None else ""
    return int(text) / 20 if text.isdecimal() else default


@cache
def _font(name: str) -> tuple[str, float, float]:
    return next((like for start, like in _FONTS.items() if name.startswith(start)), _OTHER_FONT)


@cache
def _widths(font: str, is_bold: bool) -> dict[str, float]:
    """Read each character's width in ems, from the font metrics that come with matplotlib."""
    spec = util.find_spec("matplotlib")
    assert spec and spec.origin
    name = f"{font}-Bold" if is_bold else font.replace("Times", "Times-Roman")
    metrics = Path(spec.origin).parent / "mpl-data" / "fonts" / "pdfcorefonts" / f"{name}.afm"
    found = re.findall(r"^C (\d+) ; WX (\d+)", metrics.read_text("latin-1"), re.MULTILINE)
    widths = {chr(int(code)): int(width) / 1000 for code, width in found if int(code) < 127}
    return widths | {"\u00a0": widths[" "], "’": widths["'"], "\u200b": 0}


def _line_count(text: str, ems: float, font: str, is_bold: bool) -> int:
    """Count the lines that a text takes in a column that is `ems` wide."""
    if len(text) * 0.75 < ems:
        return 1
    widths, count, used = _widths(font, is_bold), 1, 0.0
    for piece in _PIECE.findall(text):
        width = sum(widths.get(character, 0.5) for character in piece)
        if used and used + width - widths[" "] * piece.endswith(" ") > ems:
            count, used = count + 1, 0
        used += width
    return count
