"""The Word file's named styles, as XML, and the band of color on its title page."""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from gmc.formats import capitalized
from gmc.publish.typeset import look
from gmc.study.fields import Document

SHAPES = 'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'

_INK, _NAVY, _ACCENT, _GOLD = "1D2733", "12344D", "1F5F8B", "D99A2B"
_MUTED, _WASH, _PALE = "5B6773", "EEF3F7", "D5E3EE"
_BOLD, _ITALIC, _KEEP = "<w:b/>", "<w:i/>", "<w:keepNext/><w:keepLines/>"
_RIGHT, _NO_LINE_NUMBER = '<w:jc w:val="right"/>', "<w:suppressLineNumbers/>"
# A template's Normal may be indented and justified, which a table's text must not be.
_FLUSH = '<w:ind w:left="0" w:firstLine="0"/><w:jc w:val="left"/>'
_IN_AN_ID = {"toc": "TOC", "of": "of"}
_LONG_TITLE = 160
_LOGO_POINTS, _COMPANIONS_CHARACTERS = 100, 300


class Cover(NamedTuple):
    """The measurements of the title page.

    Word cannot stretch a space, so heights are estimated, for a wide font. There is no band of
    color in a house template, which has a look of its own, or on a page that is full.
    """

    about: Document
    page: look.PageGeometry
    is_house_style: bool

    @property
    def has_band(self) -> bool:
        return not self.is_house_style and self.foot_of_band < 0.7 * self.page.text_height

    @property
    def is_long(self) -> bool:
        return len(self.about.title) > _LONG_TITLE

    @property
    def title_size(self) -> float:
        return 16 if self.is_long else min(30, self.page.text_width // 15)

    @property
    def above_title(self) -> float:
        return 0 if self.is_long else 0.15 * self.page.text_height

    @property
    def foot_of_band(self) -> float:
        """Give how far below the top margin the band ends."""
        words = self._height(self.about.title, self.title_size) + 40
        words += self._height(self.about.subtitle, 15) + self._height(self.about.author, 13)
        return self.above_title + words + self._height(self.about.date, 12) + 40

    @property
    def spare(self) -> float:
        """Give the room that is left under the band, which goes above the notices."""
        notices = ["x" * _COMPANIONS_CHARACTERS, *self.about.notice.split("\n\n")]
        logo = _LOGO_POINTS if self.about.logo else 0
        used = sum(self._height(text, 9.5) for text in notices) + logo
        return max(self.page.text_height - self.foot_of_band - used, 70 * self.has_band)

    def _height(self, text: str, size: float) -> float:
        return math.ceil(len(text) * size * 0.64 / self.page.text_width) * size * 1.2 + 6

    def band(self) -> str:
        """Draw the band, as a shape for the first page's header, where it lies behind the title."""
        height = self.page.margins["top"] + self.foot_of_band
        place = "".join(f";mso-position-{way}-relative:page" for way in ("horizontal", "vertical"))
        shape = (
            f'<w:r><w:pict {SHAPES}><v:rect id="TitleBand" o:allowincell="f" fillcolor="#{_NAVY}"'
            f' stroked="f" style="position:absolute;margin-left:0;margin-top:0;z-index:-2{place};'
            f'width:{self.page.width:.0f}pt;height:{height:.0f}pt"/></w:pict></w:r>'
        )
        return shape if self.has_band else ""


def twips(points: float) -> int:
    """Convert points to Word's unit of length, a twentieth of a point."""
    return round(points * 20)


def _space(before: float, after: float, lines: float = 1) -> str:
    gaps = f'w:before="{twips(before)}" w:after="{twips(after)}"'
    return f'<w:spacing {gaps} w:line="{round(240 * lines)}" w:lineRule="auto"/>'


def _type(size: float, color: str = _INK) -> str:
    return f'<w:color w:val="{color}"/><w:sz w:val="{int(size * 2 + 0.5)}"/>'


def _line(side: str, color: str, eighths: int = 4, space: int = 0) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="{space}" w:color="{color}"/>'


def _gold_rule(eighths: int = 8, space: int = 4) -> str:
    return f"<w:pBdr>{_line('bottom', _GOLD, eighths, space)}</w:pBdr>"


def _shade(color: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{color}"/>'


def _font(names: str) -> str:
    name = escape(names.split(", ")[0])
    return f'<w:rFonts w:ascii="{name}" w:hAnsi="{name}" w:cs="{name}"/>'


def _style(name: str, paragraph: str, text: str = "", on: str = "Normal", then: str = "") -> str:
    """Write a paragraph style, from its `paragraph` and `text` settings.

    It is based `on` one style, and `then` another follows it. `name` is Word's own where it has
    one. Its id is the name with capitals and without spaces.
    """
    id_ = "".join(_IN_AN_ID.get(w) or capitalized(w) for w in name.split())
    after = f'<w:next w:val="{then}"/>' if then else ""
    return (
        f'<w:style w:type="paragraph" w:styleId="{id_}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="{on}"/>{after}<w:qFormat/><w:pPr>{paragraph}</w:pPr>'
        f"<w:rPr>{text}</w:rPr></w:style>"
    )


def styles(options: look.WriterOptions, cover: Cover) -> Iterator[str]:
    """Write the document's defaults, and then each style."""
    size, stretch = look.points(options.get("fontsize", "10.5pt")), options.get("linestretch", 1)
    code = _font(options.get("monofont", "Courier New")) + _type(size * 0.85)
    yield (
        f"<w:docDefaults><w:rPrDefault><w:rPr>{_font(options.get('mainfont', 'Times New Roman'))}"
        f'<w:sz w:val="{round(size * 2)}"/><w:lang w:val="en-US"/></w:rPr></w:rPrDefault>'
        "</w:docDefaults>"
    )
    yield (
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal">'
        '<w:name w:val="Normal"/><w:qFormat/><w:pPr><w:widowControl/>'
        f"{_space(0, 6.5, stretch)}</w:pPr><w:rPr>{_type(size)}</w:rPr></w:style>"
    )
    yield from _text_styles(size, stretch, code)
    yield from _title_styles(cover)
    yield from _contents_styles(size, cover.page.text_width)
    yield from _table_styles(size)
    for name, id_, text in (
        ("Hyperlink", "Hyperlink", f'<w:color w:val="{_ACCENT}"/>'),
        ("footnote reference", "FootnoteReference", '<w:vertAlign w:val="superscript"/>'),
        ("Verbatim Char", "VerbatimChar", code),
    ):
        yield (
            f'<w:style w:type="character" w:styleId="{id_}"><w:name w:val="{name}"/>'
            f"<w:rPr>{text}</w:rPr></w:style>"
        )


def _text_styles(size: float, stretch: float, code: str) -> Iterator[str]:
    yield _style("Body Text", "")
    yield _style("First Paragraph", _space(5, 6.5, stretch), on="BodyText", then="BodyText")
    yield _style("Lead", _space(0, 10, stretch), _type(size * 1.2, _NAVY), "BodyText", "BodyText")
    yield _style("Lead In", "<w:keepNext/>", on="BodyText", then="BodyText")
    yield _style("Formula", _space(3, 9), on="BodyText", then="BodyText")
    yield _style("Bibliography", '<w:ind w:left="360" w:hanging="360"/>', on="BodyText")
    yield _style("Compact", _space(0, 3, stretch), on="BodyText")
    bar = f"<w:pBdr>{_line('left', _ACCENT, 12, 8)}</w:pBdr>"
    indent = '<w:ind w:left="300"/>'
    yield _style("Block Text", f"<w:keepLines/>{bar}{_space(3, 7)}{indent}", on="BodyText")
    yield _style("Source Code", _shade(_WASH) + _space(3, 7), code)
    yield _style("Definition Term", _KEEP + _space(0, 1), _BOLD, on="BodyText", then="Definition")
    yield _style("Definition", _space(0, 4, stretch) + indent, on="BodyText")
    yield _style("footnote text", _space(0, 2), _type(size * 0.85))
    caption = _KEEP + _NO_LINE_NUMBER + _space(8, 4)
    yield _style("caption", caption, _BOLD + _type(size * 0.9, _NAVY))
    yield _style("Figure", _NO_LINE_NUMBER + _space(0, 10) + '<w:jc w:val="center"/>')
    headings = [
        (_gold_rule() + _space(22, 10), _BOLD + _type(size * 1.75, _NAVY)),
        (_space(13, 5), _BOLD + _type(size * 1.17, _ACCENT)),
        (_space(10, 4), _BOLD + _type(size)),
        *[(_space(8, 3), _ITALIC + _type(size))] * 3,
    ]
    for level, (paragraph, text) in enumerate(headings):
        outline = f'<w:outlineLvl w:val="{level}"/>'
        yield _style(f"heading {level + 1}", _KEEP + paragraph + outline, text, then="BodyText")


def _title_styles(cover: Cover) -> Iterator[str]:
    # Each paragraph is shaded too, so that its white words show in a program that drops the band.
    shade = _shade(_NAVY) if cover.has_band else ""
    strong, soft = ("FFFFFF", _PALE) if cover.has_band else (_NAVY, _MUTED)
    title = _gold_rule(18, 14) + shade + _space(cover.above_title, 18)
    for name, paragraph, text in (
        ("Title", title, _BOLD + _type(cover.title_size, strong)),
        ("Subtitle", shade + _space(0, 24), _type(15, soft)),
        ("Author", shade + _space(0, 6), _BOLD + _type(13, strong)),
        ("Date", shade + _space(0, 6), _type(12, soft)),
        ("Logo", _space(cover.spare, 0), ""),
        ("Notice", _space(6, 0), _type(9.5, _MUTED)),
    ):
        yield _style(name, _NO_LINE_NUMBER + paragraph, text)
    above = 14 if cover.about.logo else cover.spare
    yield _style("First Notice", _space(above, 0), on="Notice", then="Notice")


def _contents_styles(size: float, text_width: float) -> Iterator[str]:
    heading = _KEEP + _NO_LINE_NUMBER + _gold_rule() + _space(14, 8)
    yield _style("TOC Heading", heading, _BOLD + _type(size * 1.75, _NAVY))
    tab = f'<w:tabs><w:tab w:val="right" w:leader="{{}}" w:pos="{twips(text_width)}"/></w:tabs>'
    entry = _NO_LINE_NUMBER + tab.format("dot")
    for level in range(6):
        gaps = f'{_space(0 if level else 4, 1)}<w:ind w:left="{240 * level}"/>'
        text = _BOLD * (not level) + _type(size * 0.9)
        yield _style(f"toc {level + 1}", entry + gaps, text)
    yield _style("table of figures", entry + _space(0, 2), _type(size * 0.9))
    yield _style("header", _space(0, 0))
    yield _style("footer", tab.format("none") + _space(0, 0), _type(8, _MUTED))


def _table_styles(size: float) -> Iterator[str]:
    small = size * 0.81
    yield _style("Table Text", _space(1, 1) + _FLUSH, _type(small))
    yield _style("Table Text Right", _RIGHT, on="TableText")
    yield _style("Table Text Kept", "<w:keepNext/>", on="TableText")
    yield _style("Table Text Right Kept", "<w:keepNext/>", on="TableTextRight")
    yield _style("Key Value", _KEEP + _space(8, 2) + _FLUSH, _BOLD + _type(size * 2.1, _NAVY))
    yield _style("Key Label", _KEEP + _space(0, 2) + _FLUSH, _BOLD + _type(size * 0.9, _NAVY))
    yield _style("Key Remark", _space(0, 7) + _FLUSH, _type(small, _MUTED))
    yield _style("Table Heading", _KEEP + _space(2, 2) + _FLUSH, _BOLD + _type(small, _NAVY))
    yield _style("Table Heading Right", _RIGHT, on="TableHeading")
    yield _style("Table Group", _space(4, 1), _BOLD + _type(small, _ACCENT), on="TableText")
    yield _style("Table Total", "", _BOLD, on="TableText")
    yield _style("Table Memo", "", _ITALIC, on="TableText")
    remark = _space(0, 2) + '<w:ind w:left="360"/>'
    yield _style("Table Remark", remark, _type(small, _MUTED), on="TableText")
    note = _NO_LINE_NUMBER + _space(3, 9)
    yield _style("Table Note", note, _type(size * 0.74, _MUTED), then="BodyText")
    gap = '<w:spacing w:after="0" w:line="160" w:lineRule="exact"/>'
    yield _style("Table End", _NO_LINE_NUMBER + gap, then="BodyText")
    lines = f"<w:tblBorders>{_line('bottom', _NAVY)}{_line('insideH', 'E0E6EB', 2)}</w:tblBorders>"
    head = f'<w:tblStylePr w:type="firstRow"><w:tcPr>{_shade(_WASH)}</w:tcPr></w:tblStylePr>'
    for name, padding, borders, first_row in (
        ("Table", 65, lines, head),
        ("Key Figures", 150, "", ""),
    ):
        sides = "".join(f'<w:{side} w:w="{padding}" w:type="dxa"/>' for side in ("left", "right"))
        yield (
            f'<w:style w:type="table" w:customStyle="1" w:styleId="{name.replace(" ", "")}">'
            f'<w:name w:val="{name}"/><w:tblPr>{borders}<w:tblCellMar>{sides}</w:tblCellMar>'
            f"</w:tblPr>{first_row}</w:style>"
        )
