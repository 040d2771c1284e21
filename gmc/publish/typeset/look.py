"""Reading the look options of `_quarto.yml`: the project's, and a study's own over them.

A writer is Quarto's name for an output format. Only the options listed here reach a renderer, and
each as a checked value, so a study's file can make none of them run code or fetch anything. The one
file that it can name is a Word template in its own folder. Start at `looks`.
"""

import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from gmc import bundled
from gmc.files import limits
from gmc.files.encoding import decode
from gmc.files.yaml_file import Entry, read_yaml
from gmc.problems import (
    BadValueError,
    InputError,
    Place,
    Problem,
    nearest,
    quoted,
    quoted_path,
    suggestion,
)
from gmc.study.load.loader import Loaded

FILE = "_quarto.yml"
TEMPLATE = "reference-doc"
STYLE = Path(__file__).parent / "style"
# Quarto's name for each of our formats.
WRITERS = {"html": "html", "pdf": "typst", "docx": "docx"}
PAPERS: dict[str, list[float]] = json.loads((STYLE / "papers.json").read_bytes())
SIDES = ("top", "right", "bottom", "left")

_AXES = {"x": ("left", "right"), "y": ("top", "bottom")} | {side: (side,) for side in SIDES}
_MARGINS = {side: f"margin-{side}" for side in SIDES}
_POINTS = {"pt": 1, "px": 0.75, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "em": 12, "rem": 12}
_LEAST_TEXT_POINTS = 250
_UNSAFE_KEY = re.compile(
    r"(pre|post)-render|.*filters?|shortcodes|includes?(-.*)?|header-includes|template.*|css"
    r"|bibliography|csl|.*abbreviations|metadata-files?|resources?(-path)?|defaults"
    r"|font-paths|brand|execute.*|jupyter|knitr|julia|engines?|pdf-engine.*|data-dir|from|reader"
    r"|writer|extract-media|syntax-definitions?|html-math-method|comments|google-analytics|preview"
)
_UNSAFE_VALUE = re.compile(
    r"://|\{\{<|\.(lua|s?css|theme|js|ts|py|sh|typ|html|tex)$", re.IGNORECASE
)
# What gmc's own files say, or said in the first release, so that a copy of one is a fair start.
_ALREADY_SO = {
    "type": "default",
    "from": "markdown-tex_math_dollars-smart",
    "fig-cap-location": "top",
    "tbl-cap-location": "top",
    "html-table-processing": "none",
    "minimal": "true",
    "theme": "none",
    "syntax-highlighting": "none",
    "embed-resources": "true",
}
_OWN_PATHS = ("style/paper.html", "style/paper.typ", ["paper.qmd"])

WriterOptions = dict[str, Any]


class Looks(NamedTuple):
    """The options of each writer, where each was last set, and warnings of those not honored."""

    options: dict[str, WriterOptions]
    places: dict[tuple[str, str], Place]
    warnings: list[Problem]


class PageGeometry(NamedTuple):
    """A page's size and its margins, in points."""

    width: float
    height: float
    margins: dict[str, float]

    @property
    def text_width(self) -> float:
        return self.width - self.margins["left"] - self.margins["right"]

    @property
    def text_height(self) -> float:
        return self.height - self.margins["top"] - self.margins["bottom"]


def points(length: str) -> float:
    """Convert a length such as "2.5cm" to points."""
    match = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]*)?|\.[0-9]+) ?([a-z]+)", length)
    if not match or match[2] not in _POINTS:
        fix = "Give a number and its unit, such as 1in, 2.5cm, 20mm or 11pt."
        raise BadValueError(f"{quoted(length)} is not a length.", fix)
    return float(match[1]) * _POINTS[match[2]]


def _length(least: float, most: float) -> Callable[[str], str]:
    """Make a reader of lengths in that range. A bare number is points if `least` is over 1."""

    def read(text: str) -> str:
        text = text.lower() + "pt" * (least > 1 and text[-1:].isdigit())
        if not least <= points(text) <= most:
            raise BadValueError(f"{text} is out of range.", f"Use {least}pt to {most}pt.")
        return text.replace(" ", "")

    return read


def _matching(pattern: str, fix: str, read: Callable[[str], object] = str) -> Callable[[str], Any]:
    """Make a reader that refuses text unless it matches `pattern`."""

    def checked(text: str) -> object:
        if not re.fullmatch(pattern, text):
            raise BadValueError(f"{quoted(text)} cannot be used.", fix)
        return read(text)

    return checked


def _paper(text: str) -> str:
    names = {name.rpartition("-")[2]: name for name in PAPERS} | {name: name for name in PAPERS}
    if name := names.get(text.lower().removesuffix("paper")):
        return name
    raise BadValueError(f"there is no paper size {quoted(text)}.", suggestion(text, PAPERS))


def _fonts(text: str) -> str:
    names = [name.strip(" '\"") for name in unicodedata.normalize("NFC", text).split(",")]
    if not all(re.fullmatch(r"[^\W_]+([ .+-]{1,2}[^\W_]+)*", name) for name in names):
        fix = "Name one, as in Georgia."
        raise BadValueError(f"{quoted(text)} is not the name of a font.", fix)
    return ", ".join(names)


_switch = _matching(
    "(?i)true|false|yes|no", "Write true or false.", lambda text: text.lower() in ("true", "yes")
)
_depth = _matching("[1-6]", "Use a whole number from 1 to 6.", int)
_READERS: dict[str, Callable[[str], Any]] = {
    "papersize": _paper,
    **dict.fromkeys(_MARGINS.values(), _length(0, 288)),
    "mainfont": _fonts,
    "monofont": _fonts,
    "fontsize": _length(6, 24),
    "linestretch": _matching(r"[12](\.[0-9]+)?|3|0?\.[89][0-9]*", "Use 0.8 to 3.", float),
    "number-sections": _switch,
    "number-depth": _depth,
    "section-numbering": _matching(r"[1aAiI](\.[1aAiI])*[.)]?", "Write it like 1.1 or I.A.1."),
    "toc": _switch,
    "toc-depth": _depth,
    "toc-title": _matching(r"[^\x00-\x1f\ue000\ue001]{1,100}", "Use one short line of text."),
    "lot": _switch,
    "lof": _switch,
    "line-numbers": _switch,
    "lang": _matching(r"[a-z]{2,3}(-[A-Za-z]{2,4})?", "Use a language tag, such as en or en-US."),
}
_OTHER_NAMES = {
    "table-of-contents": "toc",
    "codefont": "monofont",
    "list-of-tables": "lot",
    "list-of-figures": "lof",
    "linenumbers": "line-numbers",
}
# What a Word template sets for itself.
_IN_A_TEMPLATE = ("papersize", "mainfont", "fontsize", "linestretch", *_MARGINS.values())
_HINTS = {"geometry": "margin", "logo": "logo in study.yml", "title": "title in study.yml"}


def study_files(loaded: Loaded[Any]) -> list[Path]:
    """List the study's own files of options, and the Word template that they name."""
    files = _option_files(loaded)
    try:
        template = looks(loaded).options["docx"].get(TEMPLATE) if files else None
    except InputError:
        # The render reports it. A watcher must still know which files to watch.
        template = None
    return [*files, template] if template else files


def _option_files(loaded: Loaded[Any]) -> list[Path]:
    """List the study's own files of options, its base's first."""
    paths = {source.path.parent.resolve(): source.path.parent / FILE for source in loaded.chain}
    return [p for p in paths.values() if p.is_file() and not p.samefile(bundled.QUARTO_OPTIONS)]


def looks(loaded: Loaded[Any]) -> Looks:
    """Read and check a study's look: gmc's own options, then its bases', and last its own."""
    found = Looks({writer: {} for writer in WRITERS.values()}, {}, [])
    problems: list[Problem] = []
    own = read_yaml(bundled.QUARTO_OPTIONS, problems)
    project = own.pop("project").plain() if "project" in own else {}
    layers = [own]
    for path in _option_files(loaded):
        if path.resolve().parent != path.parent.resolve():
            message = "this is a link to a file outside the study's folder."
            raise InputError(Problem(Place(str(path)), message, "Put a copy of the file here."))
        layers.append(read_yaml(path, problems) if _has_options(path) else {})
    for layer in layers:
        for writers, key, entry in _settings(layer, project, found.warnings):
            try:
                _set(found, writers, _OTHER_NAMES.get(key, key), entry)
            except BadValueError as error:
                problems.append(Problem(entry.place, f"{key}: {error.message}", error.fix))
    if problems := problems or list(_margin_problems(found)):
        raise InputError(*problems)
    found.warnings.extend(_overruled(found))
    return found


def _has_options(path: Path) -> bool:
    text = decode(limits.read_bytes(path, limits.YAML_BYTES), Place(str(path)))
    return any(line.lstrip("- \t")[:1] not in ("", "#") for line in text.splitlines())


def _settings(
    layer: dict[str, Entry], project: WriterOptions, warnings: list[Problem]
) -> Iterator[tuple[list[str], str, Entry]]:
    """Give each option of a file with the writers that it is for, the shared ones first."""
    everywhere = list(WRITERS.values())
    for key, entry in layer.items():
        if key == "project" and isinstance(entry.value, dict):
            own = entry.value.items()
            yield from (([], name, e) for name, e in own if e.plain() != project.get(name))
        elif key != "format":
            yield from _with_margins(everywhere, key, entry)
    if not (formats := layer.get("format")):
        return
    if not isinstance(formats.value, dict):
        fix = "Choose the formats with --to. Under 'format:', give each one's own options."
        warnings.append(Problem(formats.place, "format does not choose what is written.", fix))
        return
    for name, entry in formats.value.items():
        writers = [writer for ours, writer in WRITERS.items() if name in (ours, writer)]
        if not writers:
            message = f"the format {quoted(name)} is not written."
            warnings.append(Problem(entry.place, message, "Use html, typst (the PDF) or docx."))
        for key, option in entry.value.items() if isinstance(entry.value, dict) else ():
            yield from _with_margins(writers, key, option)


def _with_margins(
    writers: list[str], key: str, entry: Entry
) -> Iterator[tuple[list[str], str, Entry]]:
    """Give an option. `margin` becomes one for each side, so a study can change only one."""
    if key != "margin":
        yield writers, key, entry
        return
    given = entry.value if isinstance(entry.value, dict) else dict.fromkeys("xy", entry)
    for axis in sorted(given, key=lambda name: name in SIDES):
        yield from ((writers, f"margin-{side}", given[axis]) for side in _AXES.get(axis, (axis,)))


def _set(found: Looks, writers: list[str], key: str, entry: Entry) -> None:
    """Store an option that is honored, refuse one that is bad or unsafe, and warn of any other."""
    value = entry.plain()
    if key in _READERS and writers:
        if key.endswith("font") and isinstance(value, list):
            value = ", ".join(map(str, value))
        if not isinstance(value, str):
            raise BadValueError("this needs one value.", "Write it after the colon, or remove it.")
        for writer in writers:
            found.options[writer][key] = _READERS[key](value.strip())
            found.places[writer, key] = entry.place
    elif key == TEMPLATE and "docx" in writers:
        found.options["docx"][key] = _template(value, Path(entry.place.file).parent)
    elif key in ("bibliography", "csl"):
        fix = "Remove it. gmc finds references.bib, and a .csl file, in the study's folder."
        raise BadValueError("this would read a file that it names.", fix)
    elif value in (_OWN_PATHS if key in ("template", "render") else [_ALREADY_SO.get(key, ())]):
        return
    elif _is_unsafe(key, value):
        fix = "Remove it. A study's _quarto.yml sets only the look of its paper."
        raise BadValueError("this would run code, read a file or fetch one.", fix)
    else:
        other = _HINTS.get(key) or nearest(key, [*_READERS, "margin"], 0.75)
        fix = f"Remove it, or use {other}." if other and other != key else "Remove it."
        found.warnings.append(Problem(entry.place, f"{quoted(key)} is not honored.", fix))


def _template(name: object, folder: Path) -> Path:
    fix = "Put the Word template in the study's folder, and give its name, such as house.docx."
    if not isinstance(name, str) or not name.lower().endswith((".docx", ".dotx")) or "\0" in name:
        raise BadValueError("this needs the name of a .docx or .dotx file.", fix)
    path = folder / name.replace("\\", "/")
    if "://" in name or not path.resolve().is_relative_to(folder.resolve()):
        raise BadValueError(f"{quoted_path(name)} is outside the study's folder.", fix)
    if not path.is_file():
        raise BadValueError(f"there is no file {quoted_path(name)} in the study's folder.", fix)
    return path


def _is_unsafe(key: str, value: object) -> bool:
    """Tell whether an option, or any within it, would run code or read or fetch a file."""
    if _UNSAFE_KEY.fullmatch(key):
        return True
    if isinstance(value, dict):
        return any(_is_unsafe(name, inner) for name, inner in value.items())
    if isinstance(value, list):
        return any(_is_unsafe("", inner) for inner in value)
    return isinstance(value, str) and bool(_UNSAFE_VALUE.search(value))


def page(options: WriterOptions) -> PageGeometry:
    """Give the page that one writer's options describe."""
    margins = {side: points(options.get(key, "1in")) for side, key in _MARGINS.items()}
    width, height = PAPERS[options.get("papersize", "us-letter")]
    return PageGeometry(width, height, margins)


def _margin_problems(found: Looks) -> Iterator[Problem]:
    for writer, options in found.options.items():
        *size, margins = page(options)
        for length, sides in zip(size, (_AXES["x"], _AXES["y"]), strict=True):
            if length - sum(margins[side] for side in sides) < _LEAST_TEXT_POINTS:
                keys = [_MARGINS[max(sides, key=margins.__getitem__)], "papersize"]
                place = next(found.places[writer, k] for k in keys if (writer, k) in found.places)
                message = "the margins leave less than 3.5 inches of the page for text."
                yield Problem(place, message, "Use smaller margins, or larger paper.")


def _overruled(found: Looks) -> Iterator[Problem]:
    """Warn of options that have no effect, because a switch is off or a Word template rules."""
    for key in _IN_A_TEMPLATE if TEMPLATE in found.options["docx"] else ():
        place = found.places.get(("docx", key))
        if place and place != found.places.get(("typst", key)):
            message = f"{quoted(key)} is not honored in Word, where the template sets it."
            yield Problem(place, message, "Remove it, and change the template.")
    for key in ("section-numbering", "number-depth"):
        given = [writer for writer, options in found.options.items() if key in options]
        if given and not any(found.options[writer].get("number-sections") for writer in given):
            message = f"{quoted(key)} is not honored while sections have no numbers."
            yield Problem(found.places[given[0], key], message, "Add 'number-sections: true'.")


def as_yaml(options: dict[str, WriterOptions], heading: str, **first: object) -> bytes:
    """Write options as a file: `first`, then those that all formats share, then each one's own."""
    nested = {}
    for writer, flat in options.items():
        nested[writer] = {k: v for k, v in flat.items() if not k.startswith("margin-")}
        if margin := {side: flat[key] for side, key in _MARGINS.items() if key in flat}:
            nested[writer]["margin"] = margin
    shared = {
        k: v for k, v in nested["html"].items() if all(o.get(k) == v for o in nested.values())
    }
    own = {w: {k: v for k, v in o.items() if k not in shared} for w, o in nested.items()}
    formats = {"format": {w: o or "default" for w, o in own.items()}} if any(own.values()) else {}
    text = io.StringIO()
    YAML().dump(first | shared | formats, text)
    return f"# {heading}\n{text.getvalue()}".encode()


def for_inputs(loaded: Loaded[Any]) -> dict[str, bytes]:
    """Give the files that make a copy of this study look the same, if it has a look of its own."""
    if not _option_files(loaded):
        return {}
    options, files = looks(loaded).options, {}
    if template := options["docx"].get(TEMPLATE):
        options["docx"][TEMPLATE] = template.name
        files[template.name] = template.read_bytes()
    return files | {FILE: as_yaml(options, "The look of this study's paper.")}
