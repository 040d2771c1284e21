"""The Quarto project of a paper: its text under a front matter, its options and its style."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gmc.paper import markup
from gmc.publish.output import companions
from gmc.publish.passages.text_folder import logo
from gmc.publish.typeset import fonts, look, word_template
from gmc.study.fields import MONTHS, YEARS, Document
from gmc.study.load.loader import Loaded

# Dollar signs are money, not mathematics, and users' quotes and dashes stay as they typed them.
READER = "markdown-tex_math_dollars-smart"
FILTER, REFERENCE = "style/paper.lua", "style/reference.docx"
TEMPLATES = {"html": "style/paper.html", "typst": "style/paper.typ", "docx": "style/paper.openxml"}
# Quarto gives these to pandoc and Typst, as gmc does.
ENVIRONMENT = "_environment"

_RUNNING_TITLE = 80
_RERUN = "This is a rerun with changed inputs."
_EPOCH = datetime.date(1970, 1, 1)
# The earliest day that a Word file can hold.
_NO_DAY = datetime.date(1980, 1, 1)


def check(loaded: Loaded[Any]) -> None:
    """Refuse bad look options, a bad Word template or a bad logo, before any work is done."""
    if template := look.looks(loaded).options["docx"].get(look.TEMPLATE):
        word_template.read(template)
    logo(loaded)


def project(
    loaded: Loaded[Any], body: str, files: Mapping[str, bytes], formats: Sequence[str] | None = None
) -> tuple[dict[str, bytes], list[str]]:
    """Every file of the project, `files` among them, and the warnings.

    `formats` are those that will be typeset. With None, the paper has no other files to offer.
    """
    about: Document = loaded.scenario().inputs
    looks, mark, day = look.looks(loaded), _logo(loaded), day_of(about.date)
    notice = [_RERUN] * loaded.is_changed + about.notice.split("\n\n")
    front = _title_page(about, notice) | {"paper-logo": next(iter(mark), "")}
    front["paper-day"] = day.isoformat() if day else ""
    reference, page = word_template.reference(looks.options["docx"], about, _running_title(about))
    if looks.options["docx"].pop(look.TEMPLATE, None):
        front["paper-word-page"] = [f"{x:g}pt" for x in (*page[:2], *page.margins.values())]
    if formats is not None:
        front |= _offers(loaded, formats, body)
    text = json.dumps([front, looks.options], ensure_ascii=False) + body
    fonts.forget_if_outdated(looks.options["typst"], text)
    warnings = list(dict.fromkeys(map(str, [*looks.warnings, *fonts.missing(looks)])))
    if about.date and not day:
        warnings.append(f"the date {about.date!r} has no year, so the PDF is not PDF/A.")
    needed = fonts.needed(looks.options["typst"], text)
    if needed.lacking:
        warnings.append(
            f"no font on this machine has {' '.join(needed.lacking[:10])}. The PDF shows a box"
            " for each, and is not PDF/UA or PDF/A. Install a font that has them."
        )
    front |= _machinery(is_accessible=not needed.lacking)
    lines = [f"{key}: {json.dumps(x, ensure_ascii=False)}" for key, x in front.items() if x]
    seconds = (max(day or _NO_DAY, _NO_DAY) - _EPOCH).days * 86_400
    environment = f"SOURCE_DATE_EPOCH={seconds}\n"
    environment += "TYPST_IGNORE_SYSTEM_FONTS=true\n" * (not needed.paths)
    return {
        "paper.qmd": "\n".join(["---", *lines, "---", "", body.strip(), ""]).encode(),
        look.FILE: _options(looks),
        ENVIRONMENT: environment.encode(),
        REFERENCE: reference,
        **dict(_style()),
        **mark,
        **files,
    }, warnings


def _logo(loaded: Loaded[Any]) -> dict[str, bytes]:
    found = logo(loaded)
    return {f"style/logo{found[0]}": found[1]} if found else {}


def _style() -> Iterator[tuple[str, bytes]]:
    return ((f"style/{path.name}", path.read_bytes()) for path in sorted(look.STYLE.glob("*.*")))


def _running_title(about: Document) -> str:
    return about.title[:_RUNNING_TITLE] + "…" * (len(about.title) > _RUNNING_TITLE)


def _title_page(about: Document, notice: list[str]) -> dict[str, object]:
    """The title page, under keys of our own: Quarto would reword a date and split a name."""
    texts = {"title": about.title or "Untitled", "paper-running-title": _running_title(about)}
    keys = ("subtitle", "author", "date", "watermark")
    texts |= {f"paper-{key}": getattr(about, key) for key in keys}
    front: dict[str, object] = {key: markup.markdown(text) for key, text in texts.items()}
    return front | {"paper-notice": [markup.markdown(text) for text in notice if text]}


def _offers(loaded: Loaded[Any], formats: Sequence[str], body: str) -> dict[str, object]:
    """The HTML's bar of links, and the sentence that stands for it on paper."""
    notebook = re.search(r"\]\((notebooks/[\w.-]+\.html)\)", body)
    links = companions.offered(loaded, formats, notebook[1] if notebook else "")
    return {
        "paper-bar": [f"[{markup.markdown(words)}]({name})" for words, name in links.items()],
        "paper-companions": markup.markdown(companions.whereabouts(loaded, formats)),
    }


def _machinery(is_accessible: bool) -> dict[str, object]:
    """What Quarto needs besides the look. Its own filters then find nothing left to number."""
    formats: dict[str, look.WriterOptions] = {
        w: {"template": path} for w, path in TEMPLATES.items()
    }
    formats["html"] |= {"minimal": True, "theme": "none", "embed-resources": True}
    formats["docx"] |= {"reference-doc": REFERENCE}
    return {
        "from": READER,
        "filters": [{"at": "pre-ast", "path": FILTER}],
        "html-table-processing": "none",
        "syntax-highlighting": "none",
        "pdf-standard": ["ua-1"] * is_accessible,
        "format": formats,
    }


def _options(looks: look.Looks) -> bytes:
    options = {writer: dict(own) for writer, own in looks.options.items()}
    for own in options.values():
        own["toc-title"] = markup.markdown(own.get("toc-title", "Contents"))
        if own.get("number-sections"):
            own.setdefault("section-numbering", "1.1")
    heading = "The look of this paper. `quarto render` in this folder sets it again."
    return look.as_yaml(options, heading, project={"type": "default", "render": ["paper.qmd"]})


def day_of(date: str) -> datetime.date | None:
    """The day that a date in free text names, for a file's properties.

    Where the text is not clear, it is the first of its month or year.
    """
    text = date.lower()
    years = [y for y in re.findall(r"(?<![0-9])[0-9]{4}(?![0-9])", text) if int(y) in YEARS]
    if not years:
        return None
    year, month, day = int(years[0]), 1, 1
    number = r"\b([0-9]{1,2})(?:st|nd|rd|th)?\b"
    if iso := re.search(rf"{year}[-/.]([0-9]{{1,2}})(?![0-9])(?:[-/.]([0-9]{{1,2}}))?", text):
        month, day = int(iso[1]), int(iso[2] or 1)
    elif named := re.search(
        rf"(?:{number} (?:of )?)?\b({'|'.join(MONTHS)})[a-z]*\.?(?: {number})?,? {year}", text
    ):
        month, day = MONTHS.index(named[2]) + 1, int(named[1] or named[3] or 1)
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return datetime.date(year, 1, 1)
