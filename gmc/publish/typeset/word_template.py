"""Making the reference document, from which pandoc takes the Word file's page, styles and footer.

It is gmc's own, or an organization's template with whatever styles the paper needs and it lacks.
A `section` here is Word's: the XML (w:sectPr) that sets the page, its headers and its footers.
"""

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterable
from html import escape
from pathlib import Path
from xml.etree.ElementTree import ParseError, fromstring

from gmc.files import limits
from gmc.problems import InputError, Place, Problem
from gmc.publish.typeset import look, word_styles
from gmc.publish.typeset.word_styles import twips
from gmc.study.fields import Document

# The files in the zip that a Word file is, by name.
Parts = dict[str, bytes]

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_NAMESPACES = (
    f'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="{_OFFICE}"'
)
_DOCUMENT, _STYLES = "word/document.xml", "word/styles.xml"
_RELATIONS = "word/_rels/document.xml.rels"
_LARGEST_FILE, _LARGEST_UNZIPPED = 20 * limits.MEGABYTE, 100 * limits.MEGABYTE
_DAMAGED = zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, ParseError
_SECTION = re.compile(r"<w:sectPr\b(?:[^>]*/>|(?:(?!<w:sectPr\b).)*?</w:sectPr>)", re.DOTALL)
_STYLE = re.compile(r'<w:style\b[^>]*w:styleId="([^"]*)"[^>]*>\s*<w:name w:val="([^"]*)"')
_CAPTION = re.compile(r'styleId="Caption".*?</w:style>', re.DOTALL)
# The order that Word requires of the settings of a section.
_SECTION_ORDER = [
    *("headerReference", "footerReference", "footnotePr", "endnotePr", "type", "pgSz", "pgMar"),
    *("paperSrc", "pgBorders", "lnNumType", "pgNumType", "cols", "formProt", "vAlign", "noEndnote"),
    *("titlePg", "textDirection", "bidi", "rtlGutter", "docGrid"),
]
_FETCHES = re.compile(
    rb'<Relationship\b(?![^>]*/(?:hyperlink|attachedTemplate)")[^>]*TargetMode="External"'
    rb"|\b(?:INCLUDETEXT|INCLUDEPICTURE|DDEAUTO|DDE)\b"
)


def reference(
    options: look.WriterOptions, about: Document, running_title: str
) -> tuple[bytes, look.PageGeometry]:
    """Make the reference document for these options and this title page, and give its page too."""
    house = options.get(look.TEMPLATE)
    parts = read(house) if house else _blank()
    section = _last_section(_text(parts, _DOCUMENT))
    if not (page := page_of(section)):
        page = look.page(options)
        section = _with_page(section, page)
    if options.get("line-numbers"):
        section = _with_setting(section, '<w:lnNumType w:countBy="1" w:restart="newPage"/>')
    cover = word_styles.Cover(about, page, is_house_style=bool(house))
    _add_styles(parts, word_styles.styles(options, cover))
    parts[_STYLES] = _CAPTION.sub(_kept_with_next, _text(parts, _STYLES)).encode()
    if not re.search("<w:(header|footer)Reference", section):
        section = _with_setting(section, "<w:titlePg/>")
    has_numbers = any(re.search(rb"\bPAGE\b", parts[name]) for name in _headers_and_footers(parts))
    if not has_numbers and not re.search('<w:footerReference[^>]*"default"', section):
        section = _with_new_part(parts, section, "footer", "default", _footer(running_title))
    pages = ["default", "first", *["even"] * ('w:type="even"' in section)]
    shapes = {on: _watermark(about.watermark, page.text_width, n) for n, on in enumerate(pages, 1)}
    shapes["first"] = cover.band() + shapes["first"]
    for on, runs in shapes.items():
        section = _with_header(parts, section, on, runs) if runs else section
    body = f"<w:body>{section}</w:body>"
    document = re.sub("(?s)<w:body>.*</w:body>", lambda _: body, _text(parts, _DOCUMENT))
    return zipped(parts | {_DOCUMENT: document.encode()}), page


def read(path: Path) -> Parts:
    """Read an organization's template. One that would run or fetch anything is refused."""
    place = Place(str(path))
    resave = "Open it in Word, and save it as a Word Document (.docx), with no password."
    try:
        with zipfile.ZipFile(io.BytesIO(limits.read_bytes(path, _LARGEST_FILE))) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNZIPPED:
                raise limits.too_large(place, "the template is too large", "100 MB unzipped")
            parts = {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}
        for name in parts:
            if name.endswith((".xml", ".rels")):
                fromstring(_text(parts, name))
    except _DAMAGED:
        parts = {}
    if (
        not {_DOCUMENT, _STYLES, _RELATIONS} <= set(parts)
        or b"</w:styles>" not in parts[_STYLES]
        or not _SECTION.search(_text(parts, _DOCUMENT))
        or b"purl.oclc.org" in parts[_STYLES]  # Strict Open XML, which has other namespaces.
    ):
        raise InputError(Problem(place, "this is not a Word template that can be read.", resave))
    if any(re.search("vbaProject|activeX", name) for name in parts):
        raise InputError(Problem(place, "the template has macros.", resave))
    if any(_FETCHES.search(parts[name]) for name in [*_headers_and_footers(parts), _RELATIONS]):
        message = "the template links to a picture or a file outside itself."
        fix = "In Word, put a copy of it in the template, in the place of the link."
        raise InputError(Problem(place, message, fix))
    return parts


def zipped(parts: Parts) -> bytes:
    """Zip parts into a Word file. It has no dates, so the same parts give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            effort = 1 if "media/" in name else 6
            archive.writestr(entry, part, zipfile.ZIP_DEFLATED, effort)
    return content.getvalue()


def _blank() -> Parts:
    mode = 'w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"'
    return {
        _DOCUMENT: _part("document", "<w:body><w:sectPr></w:sectPr></w:body>"),
        _RELATIONS: f'<Relationships xmlns="{_PACKAGE}/relationships"></Relationships>'.encode(),
        _STYLES: _part("styles", ""),
        "word/settings.xml": _part("settings", f"<w:compat><w:compatSetting {mode}/></w:compat>"),
    }


def _text(parts: Parts, name: str) -> str:
    return parts[name].decode("utf-8-sig")


def _headers_and_footers(parts: Parts) -> list[str]:
    """Name the parts that are headers and footers, and their lists of links."""
    return [name for name in parts if re.search(r"(header|footer)[^/]*\.(xml|rels)$", name)]


def _last_section(document: str) -> str:
    """Give the last section, with the headers and footers that it takes over from earlier ones."""
    *earlier, last = _SECTION.findall(document)
    for setting in reversed(re.findall(r"<w:(?:header|footer)Reference[^>]*/>", "".join(earlier))):
        kind = re.findall(r'<w:\w+|w:type="\w+"', setting)
        if not re.search("[^>]*".join(kind), last):
            last = _with_setting(last, setting)
    return str(last)


def page_of(section: str) -> look.PageGeometry | None:
    """Read the page that a section sets, or give None if it sets no size."""

    def points(tag: str, name: str) -> float | None:
        found = re.search(rf'<w:{tag}\b[^>]* w:{name}="-?([0-9.]+)"', section)
        return float(found[1]) / 20 if found else None

    width, height = points("pgSz", "w"), points("pgSz", "h")
    margins = {side: points("pgMar", side) or 72 for side in look.SIDES}
    margins["left"] += points("pgMar", "gutter") or 0
    return look.PageGeometry(width, height, margins) if width and height else None


def _with_page(section: str, page: look.PageGeometry) -> str:
    edges = {"header": page.margins["top"] / 3, "footer": page.margins["bottom"] / 2.4, "gutter": 0}
    sides = " ".join(f'w:{side}="{twips(size)}"' for side, size in (page.margins | edges).items())
    section = _with_setting(
        section, f'<w:pgSz w:w="{twips(page.width)}" w:h="{twips(page.height)}"/>'
    )
    return _with_setting(section, f"<w:pgMar {sides}/>")


def _with_setting(section: str, setting: str) -> str:
    """Give the section with one more setting, in its place. It replaces any other of its kind."""
    tag = re.split("[ /]", setting.removeprefix("<w:"))[0]
    section = re.sub("^(<w:sectPr[^>]*)/>", r"\1></w:sectPr>", section)
    if not tag.endswith("Reference"):
        section = re.sub(rf"<w:{tag}\b[^>]*/>", "", section)
    later = "|".join(_SECTION_ORDER[_SECTION_ORDER.index(tag) + 1 :])
    return re.sub(rf"(?=<w:(?:{later})\b|</w:sectPr>)", setting, section, count=1)


def _with_new_part(parts: Parts, section: str, kind: str, on: str, paragraph: str) -> str:
    """Add a header or a footer, `on` the "first" page, on "even" ones or by "default"."""
    number = next(n for n in itertools.count(1) if f"word/{kind}{n}.xml" not in parts)
    name, id_ = f"{kind}{number}.xml", f"rId{9000 + len(parts)}"
    parts[f"word/{name}"] = _part("hdr" if kind == "header" else "ftr", paragraph)
    relation = f'<Relationship Id="{id_}" Type="{_OFFICE}/{kind}" Target="{name}"/></Relationships>'
    parts[_RELATIONS] = parts[_RELATIONS].replace(b"</Relationships>", relation.encode())
    return _with_setting(section, f'<w:{kind}Reference w:type="{on}" r:id="{id_}"/>')


def _with_header(parts: Parts, section: str, on: str, runs: str) -> str:
    """Put shapes in the header that the template has, or in a new one."""
    paragraph = f'<w:p><w:pPr><w:pStyle w:val="Header"/></w:pPr>{runs}</w:p>'
    theirs = re.search(rf'<w:headerReference\b(?=[^>]*w:type="{on}")[^>]*r:id="([^"]*)"', section)
    relation = theirs and re.search(
        rf'<Relationship\b(?=[^>]*Id="{re.escape(theirs[1])}")'
        r'[^>]*Target="(?:/word/)?([^"]*)"',
        _text(parts, _RELATIONS),
    )
    if not relation or (name := f"word/{relation[1]}") not in parts:
        return _with_new_part(parts, section, "header", on, paragraph)
    before, end, after = _text(parts, name).rpartition("</w:p>")
    if end:
        parts[name] = (before + runs + end + after).encode()
    else:
        parts[name] = after.replace("</w:hdr>", f"{paragraph}</w:hdr>").encode()
    return section


def _add_styles(parts: Parts, styles: Iterable[str]) -> None:
    """Add the styles that the template lacks.

    One that it has is kept, but under our id: Word in another language has other ids.
    """
    theirs = {name.lower(): id_ for id_, name in _STYLE.findall(_text(parts, _STYLES))}
    added, renamed = [], {}
    for style in styles:
        found = _STYLE.match(style)
        if found and (their_id := theirs.get(found[2].lower())):
            renamed[their_id] = found[1]
        elif found or not theirs:
            added.append(style)
    mention = re.compile(r'((?:styleId|<w:(?:\w+Style|basedOn|next|link) w:val)=")([^"]*)')
    for name in (name for name in parts if re.fullmatch(r"word/\w+\.xml", name)):
        text = mention.sub(lambda m: m[1] + renamed.get(m[2], m[2]), _text(parts, name))
        parts[name] = text.encode()
    ending = "".join([*added, "</w:styles>"])
    parts[_STYLES] = parts[_STYLES].replace(b"</w:styles>", ending.encode())


def _kept_with_next(style: re.Match[str]) -> str:
    """Keep a caption with what follows. Word's own go under a picture, but ours go above."""
    bare = re.sub(r"<w:keepNext[^>]*/>|<w:pPr/>", "", style[0])
    if "<w:pPr>" not in bare:
        bare = re.sub("(?=<w:rPr|</w:style>)", "<w:pPr></w:pPr>", bare, count=1)
    return bare.replace("<w:pPr>", "<w:pPr><w:keepNext/>", 1)


def _part(root: str, content: str) -> bytes:
    declaration = '<?xml version="1.0" encoding="UTF-8"?>'
    return f"{declaration}\n<w:{root} {_NAMESPACES}>{content}</w:{root}>".encode()


def _footer(title: str) -> str:
    def text(words: str) -> str:
        return f'<w:r><w:t xml:space="preserve">{escape(words)}</w:t></w:r>'

    def field(code: str) -> str:
        return f'<w:fldSimple w:instr="{code}">{text("1")}</w:fldSimple>'

    number = f"<w:r><w:tab/></w:r>{text('Page ')}{field('PAGE')}{text(' of ')}{field('NUMPAGES')}"
    return f'<w:p><w:pPr><w:pStyle w:val="Footer"/></w:pPr>{text(title)}{number}</w:p>'


def _watermark(word: str, text_width: float, number: int) -> str:
    """Draw the shape that Word itself makes, so that its Remove Watermark finds it."""
    width = min(text_width * 1.1, 110 * len(word))
    place = "".join(
        f";mso-position-{way}:center;mso-position-{way}-relative:margin"
        for way in ("horizontal", "vertical")
    )
    shape = (
        f'<w:r><w:pict {word_styles.SHAPES}><v:shapetype id="_x0000_t136"'
        ' coordsize="21600,21600" o:spt="136"'
        ' path="m,l21600,m,21600l21600,21600e"><v:path textpathok="t"/>'
        '<v:textpath on="t" fitshape="t"/></v:shapetype>'
        f'<v:shape id="PowerPlusWaterMarkObject{number}" type="#_x0000_t136"'
        ' o:allowincell="f" fillcolor="silver" stroked="f"'
        f' style="position:absolute;width:{width:.0f}pt;'
        f'height:{width * 1.3 / max(len(word), 1):.0f}pt;rotation:315;z-index:-1{place}">'
        '<v:fill opacity=".4"/><v:textpath style="font-family:&quot;Arial&quot;;font-size:1pt"'
        f' string="{escape(word)}"/></v:shape></w:pict></w:r>'
    )
    return shape if word else ""
