"""Finding and reading the files of a study's paper: text, notebooks, pictures and references.

All must lie in the folder of the study, or of one that it extends. Of two with one name, the
what-if's replaces that of its base.
"""

import binascii
import contextlib
import io
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from gmc import bundled
from gmc.files import limits
from gmc.files.encoding import decode
from gmc.problems import BadValueError, InputError, Place, Problem, quoted, quoted_path, suggestion
from gmc.publish.passages.markdown import parse
from gmc.publish.passages.pasted_text import TextLine, front_matter, mended, readable
from gmc.publish.passages.placeholders import without_notes
from gmc.study.load.loader import Loaded
from gmc.study.load.sources import MAIN_FILES, Source

TEXT, NOTEBOOKS = "text", "notebooks"
BIBLIOGRAPHY, CITATION_STYLE = "references.bib", "citations.csl"
_TEXT_BYTES, _MOST_FILES = limits.MEGABYTE, 200
# Notepad adds .txt to a name, and Windows hides it.
_SUFFIXES = {TEXT: (".md", ".md.txt", ".md.md", ".markdown"), NOTEBOOKS: (".ipynb",)}
_OTHER_WORDS = (".txt", ".text", ".qmd", ".rmd", ".doc", ".docx", ".odt", ".rtf", ".pages")
# How sync programs, file managers and JupyterLab name a second copy. * is the first one's name.
_COPY = re.compile(
    r"copy of \*|\*[ ._-]*(\(\d+\)|copy[ (]*\d*\)?|(laptop|desktop)-\w+(-\d+)?"
    r"|\(.*conflict.*\)|(sync-)?conflict[ _-]*\d.*)"
)
_KEY = re.compile(r"[a-z0-9]+([_-][a-z0-9]+)*")
_PICTURES = (".png", ".jpg", ".jpeg", ".svg")
_FORMATS = {"PNG": ".png", "JPEG": ".jpg", "MPO": ".jpg"}
_MOST_PIXELS, _MOST_BYTES = 50_000_000, 20 * limits.MEGABYTE
_ACTIVE_TAGS = ("script", "set", "animate", "handler")
_OWN_TARGET = re.compile(r"#|data:image/(png|jpeg);base64,")
_OUTSIDE_STYLE = re.compile(r"url\((?!\s*['\"]?#)|@import|image-set|\\", re.IGNORECASE)


class OwnFile(NamedTuple):
    """A file of text/ or notebooks/, and the YAML file that it lies beside."""

    path: Path
    study: Path

    def read(self) -> str:
        """Return its text, with ordinary characters for Word's own."""
        content = limits.read_bytes(self.path, _TEXT_BYTES)
        return readable(decode(content, Place(str(self.path))))

    def printable(self) -> str:
        """Return its text without front matter and private notes."""
        return printable(self.read())

    def image(self, target: str, place: Place) -> Path:
        """Find a picture by its path from this file, as editors do, or else from the study's."""
        return _image(target, [self.path.parent, self.study.parent], place)


def printable(source: str) -> str:
    """Return a text without its front matter and private notes, with every line in its place."""
    hidden = front_matter(source)
    return without_notes("\n" * hidden.count("\n") + source[len(hidden) :], keep_lines=True)


def texts(loaded: Loaded[Any]) -> dict[str, OwnFile]:
    """Find the files of text/, by section key."""
    return _own_files(loaded, TEXT, [])


def notebooks(loaded: Loaded[Any]) -> dict[str, OwnFile]:
    """Find the author's own notebooks, by section key."""
    found = _own_files(loaded, NOTEBOOKS, [])
    return {key: own for key, own in found.items() if not _was_rendered(own)}


def passed_over(loaded: Loaded[Any]) -> list[Problem]:
    """Warn of files that are skipped: second copies, and text in other formats or folders."""
    warnings: list[Problem] = []
    for name in _SUFFIXES:
        _own_files(loaded, name, warnings)
    return warnings


def _was_rendered(own: OwnFile) -> bool:
    """Whether a notebook is the output of a render into the study's own folder."""
    try:
        _require_inside(path := own.study.parent / "manifest.json", own.study.parent, Place(""))
        manifest = json.loads(limits.read_bytes(path, _TEXT_BYTES))
        return f"{NOTEBOOKS}/{own.path.name}" in manifest["outputs"]
    except (InputError, ValueError, LookupError, TypeError):
        return False


def homes(loaded: Loaded[Any]) -> Iterator[Source]:
    """Yield the study files that may have text. A what-if must be its folder's main file."""
    chain = loaded.chain
    return (s for s in chain if s is chain[0] or s.path.name.lower() in MAIN_FILES)


def _own_files(loaded: Loaded[Any], name: str, warnings: list[Problem]) -> dict[str, OwnFile]:
    found: dict[str, OwnFile] = {}
    for source in homes(loaded):
        folder = source.path.parent / name
        if not folder.is_dir() or folder.resolve() == bundled.NOTEBOOKS:
            continue
        _require_inside(folder, source.path.parent, Place(str(folder)))
        # Editors leave lock files, and an author may park a draft as _draft.md.
        paths = [path for path in sorted(folder.iterdir()) if path.name[0] not in "._~#"]
        stems = {path: stem for path in paths if (stem := _stem(path, _SUFFIXES[name]))}
        if len(stems) > _MOST_FILES:
            raise limits.too_large(Place(str(folder)), "there are too many files", str(_MOST_FILES))
        warnings += _unread([p for p in paths if p not in stems]) if name == TEXT else []
        for path in stems:
            _require_inside(path, source.path.parent, Place(str(path)))
        for path, stem in stems.items():
            key = stem.lower().replace(" ", "-")
            if original := _original_of(OwnFile(path, source.path), stems):
                message = f"this looks like a second copy of {original.name}, so it is not printed."
                fix = f"Move any changes into {original.name}, and delete this file."
                warnings.append(Problem(Place(str(path)), message, fix))
            elif (key in found and found[key].study == source.path) or not _KEY.fullmatch(key):
                message = "this name is not a section key of its own."
                fix = "Rename it with letters, digits, - and _ only, or start it with _ to skip it."
                raise InputError(Problem(Place(str(path)), message, fix))
            else:
                found[key] = OwnFile(path, source.path)
    return found


def _stem(path: Path, suffixes: tuple[str, ...]) -> str:
    lengths = [len(suffix) for suffix in suffixes if path.name.lower().endswith(suffix)]
    return path.name[: -max(lengths)] if lengths else ""


def _unread(paths: list[Path]) -> Iterator[Problem]:
    for path in paths:
        if path.is_dir() and not path.is_symlink() and any(path.glob("[!._~#]*.md")):
            fix = f"Move its files up into {TEXT}/, or start its name with _ to skip it."
            yield Problem(Place(str(path)), "text in a folder of its own is not printed.", fix)
        elif path.suffix.lower() in _OTHER_WORDS:
            fix = f"Save it as plain text named {path.stem}.md, or start its name with _."
            yield Problem(Place(str(path)), "this is not printed: only .md files are.", fix)


def _original_of(own: OwnFile, stems: dict[Path, str]) -> Path | None:
    """Find the file that `own` is a second copy of, if any.

    A copy has another file's name and more, and either a copy's name or that file's title.
    """
    stem = stems[own.path].lower()
    for path, other in stems.items():
        before, found, after = stem.partition(other.lower())
        if path == own.path or not found:
            continue
        has_more_suffixes = stem == found and own.path.name > path.name + "."
        if _COPY.fullmatch(f"{before}*{after}") or has_more_suffixes:
            return path
        if not before and after[:1] in tuple(" -_.(") and own.path.suffix == ".md":
            first, second = (_title(one.printable()) for one in (own, own._replace(path=path)))
            if first == second:
                return path
    return None


def _title(source: str) -> str:
    return found[1].strip() if (found := re.search(r"(?m)^# (.*)", source)) else ""


def _require_inside(path: Path, home: Path, place: Place) -> None:
    try:
        is_inside = path.resolve().is_relative_to(home.resolve())
    except (OSError, RuntimeError, ValueError):
        is_inside = False
    if not is_inside:
        message = f"{quoted(path.name)} lies outside the study's folder, so it is not read."
        raise InputError(Problem(place, message, "Copy it into the folder, not as a link."))


def _image(target: str, starts: list[Path], place: Place) -> Path:
    """Find a picture from each of `starts` in turn. The last of them is the study's folder."""
    shown = quoted_path(name := unquote(target).replace("\\", "/"))
    if re.match(r"[A-Za-z][\w+.-]*:|/", name) or PureWindowsPath(name).drive or "\0" in name:
        message = f"the image {shown} is not in the study's folder, so it is not fetched."
        raise InputError(Problem(place, message, "Save it there, and give its relative path."))
    if Path(name).suffix.lower() not in _PICTURES:
        message = f"{shown} is not a PNG, JPEG or SVG image."
        raise InputError(Problem(place, message, "Save it as one of those."))
    _require_inside(starts[0] / name, starts[-1], place)
    for path in (start / name for start in starts):
        if path.resolve().is_relative_to(starts[-1].resolve()) and path.is_file():
            return path
    folder = (starts[0] / name).parent
    near = [p.name for p in folder.glob("*") if p.suffix.lower() in _PICTURES]
    fix = suggestion(Path(name).name, near) if near else "Check its name and folder."
    raise InputError(Problem(place, f"there is no image {shown}.", fix))


def _logo(loaded: Loaded[Any]) -> tuple[Path, Path] | None:
    """Find the logo's path, and the folder that it is in: as with text, the nearest that has it."""
    scenario = loaded.scenario()
    if not scenario.inputs.logo:
        return None
    place = scenario.origins.place(("logo",))
    folders = [source.path.parent for source in homes(loaded)][::-1]
    folders += [Path(place.file).parent] if place.line else []
    for home in folders[:-1]:
        with contextlib.suppress(InputError):
            return _image(scenario.inputs.logo, [home], place), home
    return _image(scenario.inputs.logo, folders[-1:], place), folders[-1]


def logo(loaded: Loaded[Any]) -> tuple[str, bytes] | None:
    """Return the suffix and the content of the study's logo, if it names one."""
    found = _logo(loaded)
    return picture(found[0]) if found else None


def citation_files(loaded: Loaded[Any]) -> dict[str, OwnFile]:
    """Find the bibliography, and the citation style, which may have any name that ends in .csl."""
    found = {}
    for source in homes(loaded):
        home = source.path.parent
        paths = [path for path in sorted(home.iterdir()) if path.name[0] not in "._~"]
        styles = [path for path in paths if path.suffix.lower() == ".csl"]
        if styles[1:]:
            message = f"there are two citation styles, this and {styles[0].name}."
            raise InputError(Problem(Place(str(styles[1])), message, "Keep only one of them."))
        for path in [*styles, *(path for path in paths if path.name.lower() == BIBLIOGRAPHY)]:
            _require_inside(path, home, Place(str(path)))
            found[CITATION_STYLE if path in styles else BIBLIOGRAPHY] = OwnFile(path, source.path)
    return found


def images_of(own: OwnFile, source: str) -> Iterator[Path]:
    """Yield the pictures that a text names. One that is not there is reported when it is shown."""
    if "![" in source:
        lines = mended([TextLine(text, 0) for text in source.split("\n")], source, lambda *_: None)
        for node in parse("\n".join(line.text for line in lines)).walk():
            with contextlib.suppress(InputError):
                if node.type == "image":
                    yield own.image(str(node.attrs["src"]), Place(str(own.path)))


def _markdown_of(notebook: OwnFile) -> str:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        cells = json.loads(notebook.path.read_bytes())["cells"]
        return "\n\n".join(without_notes("".join(cell["source"])) for cell in cells)
    return ""


def paper_files(loaded: Loaded[Any]) -> dict[str, Path]:
    """List the text, notebooks, pictures and so on that are in force, by path from a study."""
    sources = {own: own.printable() for own in texts(loaded).values()}
    sources |= {own: _markdown_of(own) for own in notebooks(loaded).values()}
    used = [(own.path, own.study.parent) for own in [*sources, *citation_files(loaded).values()]]
    used += [(p, own.study.parent) for own, text in sources.items() for p in images_of(own, text)]
    used += filter(None, [_logo(loaded)])
    return {relative(path, home): path for path, home in used}


def relative(path: Path, home: Path) -> str:
    """Return a file's path from a study's folder, with forward slashes."""
    return (path.parent.resolve() / path.name).relative_to(home.resolve()).as_posix()


# An author's pictures: checked to be images that draw on nothing else, and set upright.


def picture(path: Any) -> tuple[str, bytes]:
    """Read and check an image file, and return its suffix and content."""
    return _checked(limits.read_bytes(path, _MOST_BYTES), path.suffix, Place(str(path)))


def pasted_picture(pasted: Mapping[str, Any], place: Place) -> tuple[str, bytes]:
    """Do the same for a picture in a notebook, which keeps it in base64 under its type."""
    kind, data = next(iter(pasted.items()))
    content = "".join(data).encode()
    if not content.lstrip().startswith(b"<"):
        # What is not base64 is no image either, and is refused as such.
        with contextlib.suppress(binascii.Error):
            content = binascii.a2b_base64(content + b"==")
    return _checked(content, ".svg" * ("svg" in kind), place)


def _checked(content: bytes, suffix: str, place: Place) -> tuple[str, bytes]:
    """Return the suffix that fits the content, and the content to publish."""
    try:
        return (".svg", _svg(content)) if suffix.lower() == ".svg" else _raster(content)
    except BadValueError as error:
        raise InputError(Problem(place, error.message, error.fix)) from None


def _raster(content: bytes) -> tuple[str, bytes]:
    from PIL import ExifTags, Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image.load()
            suffix = _FORMATS[str(image.format)]
            # A phone stores its photo on its side, with a note to turn it that Word ignores.
            if image.getexif().get(ExifTags.Base.Orientation, 1) != 1:
                upright, file = ImageOps.exif_transpose(image), io.BytesIO()
                kept = {key: image.info[key] for key in ("dpi", "icc_profile") if key in image.info}
                upright.save(file, "PNG" if suffix == ".png" else "JPEG", quality=92, **kept)
                content = file.getvalue()
            return suffix, content
    except Image.DecompressionBombError:
        message = f"the image has more than {_MOST_PIXELS:,} pixels."
        raise BadValueError(message, "Save it smaller.") from None
    except (OSError, SyntaxError, ValueError):
        raise BadValueError("this is not a PNG or JPEG image.", "Save it again as PNG.") from None


def _svg(content: bytes) -> bytes:
    fix = "Save it as PNG, or as a plain SVG."
    start = content.find(b"<svg")
    try:
        # Without its preamble, it can declare no entity and no style sheet.
        root = ElementTree.fromstring(drawing := content[max(start, 0) :])
    except ElementTree.ParseError:
        root = None
    if root is None or start < 0:
        raise BadValueError("this is not an SVG image in UTF-8.", fix)
    if _drop_html_labels(root):
        ElementTree.register_namespace("", "http://www.w3.org/2000/svg")
        ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")
        drawing = ElementTree.tostring(root, "unicode").encode()
    if b"<?" in drawing or any(map(_reaches_out, root.iter())):
        raise BadValueError("the SVG has a script, or refers to another file or an address.", fix)
    return drawing


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _drop_html_labels(root: ElementTree.Element) -> bool:
    """Remove what a diagram editor adds to an SVG, and return whether there was any.

    It writes each label in HTML, which only a browser draws, and again as text. The text stays. Its
    own source of the diagram goes, and so does its notice to other programs.
    """
    is_changed = root.attrib.pop("content", None) is not None
    for parent in list(root.iter()):
        for child in list(parent):
            is_notice = _tag(child) == "switch" and [*map(_tag, child)] == ["g", "a"]
            if _tag(child) == "foreignObject" and (_tag(parent) != "switch" or len(parent) < 2):
                message = "the SVG has its labels in HTML only, which a PDF or Word cannot show."
                raise BadValueError(message, "Export it with plain text labels, or as PNG.")
            if is_notice or _tag(child) == "foreignObject":
                parent.remove(child)
                is_changed = True
    return is_changed


def _reaches_out(element: ElementTree.Element) -> bool:
    tag = _tag(element)
    attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    targets = [value for key, value in element.attrib.items() if key.endswith(("href", "src"))]
    styles = [value for key, value in attributes.items() if not key.startswith(("export", "doc"))]
    styles += element.itertext() if tag == "style" else ()
    return (
        tag in _ACTIVE_TAGS
        or any(key.lower().startswith("on") for key in attributes)
        or not all(map(_OWN_TARGET.match, targets))
        or any(map(_OUTSIDE_STYLE.search, styles))
    )
