"""From a Quarto project to HTML, PDF and Word: by Quarto, or by the pandoc and Typst it uses."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from importlib import metadata, util
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from ruamel.yaml import YAML

from gmc.problems import RenderError
from gmc.publish.typeset import fonts, look, word_pages
from gmc.publish.typeset.quarto_project import ENVIRONMENT, FILTER, READER, REFERENCE, TEMPLATES

OLDEST_QUARTO = (1, 9)
# The Typst of earlier ones holds a PDF to only one standard at a time.
_WITH_PDF_A = (1, 10)
_LONGEST_SECONDS = 900
# Left to itself, pandoc takes more memory, and spends a sixth of its time on freeing it.
_HEAP = ("+RTS", "-H1m", "-A2m", "-O24m", "-RTS")
# More programs at once than cores would only take more memory.
_CORES = threading.BoundedSemaphore(os.cpu_count() or 1)
_PIXELS_AN_INCH = 200
_IMAGE_TYPES = {".svg": b"svg+xml", ".png": b"png", ".jpg": b"jpeg", ".jpeg": b"jpeg"}
_STANDARD_NAMES = {"ua-1": "PDF/UA", "a-2b": "PDF/A"}
_STANDARD = re.compile(rb"^pdf-standard: .*(?=\nformat: )", re.MULTILINE)
_REFUSAL = re.compile(r"PDF/(?:UA|A)-\w+ error: (.*)")
_STACK = re.compile("Stack trace:|stack traceback:")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class Renderer(NamedTuple):
    """The program that typesets: Quarto or pandoc. `note` explains a surprising choice."""

    name: str
    program: str
    versions: dict[str, str]
    note: str = ""

    def __str__(self) -> str:
        return " and ".join(f"{name} {version}" for name, version in self.versions.items())


def choose(wanted: str) -> Renderer:
    """Find the renderer that --renderer names. "auto" takes Quarto if it is recent enough."""
    quarto, note = shutil.which("quarto"), ""
    if wanted == "quarto" and not quarto:
        raise RenderError("there is no quarto on PATH. Install it, or use --renderer pandoc.")
    if quarto and wanted != "pandoc":
        try:
            return _quarto(quarto)
        except RenderError as error:
            if wanted == "quarto":
                raise RenderError(f"{error} Install one, or use --renderer pandoc.") from None
            note = f"{error} Using pandoc and Typst instead."
    pandoc = pandoc_program()
    return Renderer("pandoc", pandoc, _versions(pandoc, Path(pandoc).stat().st_mtime_ns), note)


@lru_cache(1)
def _versions(pandoc: str, modified: int) -> dict[str, str]:
    """Ask pandoc and Typst for their versions, and again only if pandoc's file is `modified`."""
    return {"pandoc": run([pandoc, "--version"]).split()[1], "Typst": metadata.version("typst")}


def _quarto(program: str) -> Renderer:
    needed = f"gmc needs Quarto {'.'.join(map(str, OLDEST_QUARTO))} or later."
    try:
        version = run([program, "--version"]).strip()
    except (RenderError, OSError):
        version = ""
    if not _release(version):
        raise RenderError(f"The quarto on PATH does not tell its version, and {needed}")
    if _release(version) < OLDEST_QUARTO:
        raise RenderError(f"The quarto on PATH is {version}, and {needed}")
    return Renderer("quarto", program, {"Quarto": version})


def _release(version: str) -> tuple[int, ...]:
    match = re.match(r"([0-9]+)\.([0-9]+)", version)
    return tuple(map(int, match.groups())) if match else ()


def pandoc_program() -> str:
    """Find pandoc. The wheel's own comes before PATH, so that pinned versions give one paper."""
    spec = util.find_spec("pypandoc")
    folder = Path(spec.origin).parent / "files" if spec and spec.origin else None
    if found := (folder and shutil.which("pandoc", path=folder)) or shutil.which("pandoc"):
        return found
    raise RenderError("pandoc is missing. Install it with: pip install pypandoc-binary")


def typeset(
    renderer: Renderer,
    project: Path,
    formats: Sequence[str],
    warn: Callable[[str], object] = warnings.warn,
) -> dict[str, bytes]:
    """Typeset a project's folder, and return the papers by file name. Working files stay there."""
    standards = _standards(project) if "pdf" in formats else []
    while True:
        try:
            _typeset(renderer, project, formats, standards)
            break
        except RenderError as error:
            # A paper that misses a standard is better than none.
            if not (standards and (refusal := _REFUSAL.search(str(error)))):
                raise
            warn(f"the PDF is not {_STANDARD_NAMES[standards.pop()]}. Typst says: {refusal[1]}.")
    papers = [project / f"paper.{name}" for name in formats]
    if missing := [paper.name for paper in papers if not paper.is_file()]:
        raise RenderError(f"{renderer} did not write {' or '.join(missing)}.")
    if "docx" in formats:
        word = project / "paper.docx"
        word.write_bytes(word_pages.with_page_numbers(word.read_bytes()))
    return {paper.name: paper.read_bytes() for paper in papers}


def _typeset(
    renderer: Renderer, project: Path, formats: Sequence[str], standards: list[str]
) -> None:
    if renderer.name == "quarto" and formats:
        _by_quarto(renderer, project, formats, standards)
    else:
        with ThreadPoolExecutor() as pool:
            list(pool.map(partial(_by_pandoc, renderer.program, project, standards), formats))


def _by_quarto(
    quarto: Renderer, project: Path, formats: Sequence[str], standards: list[str]
) -> None:
    command = [quarto.program, "render", "--to", ",".join(look.WRITERS[f] for f in formats)]
    needs_our_typst = len(standards) > 1 and _release(quarto.versions["Quarto"]) < _WITH_PDF_A
    if needs_our_typst:
        command += ["--metadata", "keep-typ:true"]
    line = f"pdf-standard: {json.dumps(standards[:1] if needs_our_typst else standards)}"
    source = project / "paper.qmd"
    source.write_bytes(_STANDARD.sub(line.encode(), source.read_bytes(), count=1))
    paths = {"TYPST_FONT_PATHS": str(_font_folder(project))} if "pdf" in formats else {}
    run(command, project, _environment(project) | paths)
    if needs_our_typst:
        _as_pdf(project, standards)


def _by_pandoc(pandoc: str, project: Path, standards: list[str], name: str) -> None:
    writer = look.WRITERS[name]
    options, output = _options(project, writer), "paper.typ" if name == "pdf" else f"paper.{name}"
    (project / f"{writer}.json").write_text(json.dumps(options, ensure_ascii=False), "utf-8")
    command = [pandoc, "paper.qmd", "--from", READER, "--to", writer, "--output", output]
    command += ["--template", TEMPLATES[writer], "--lua-filter", FILTER, "--data-dir", "."]
    command += ["--metadata-file", f"{writer}.json", "--syntax-highlighting=none"]
    command += ["--wrap=none", "--eol=lf", *_HEAP]
    if options.get("toc"):
        command += ["--toc", f"--toc-depth={options.get('toc-depth', 3)}"]
    if name == "docx":
        command += ["--reference-doc", REFERENCE]
        for drawing in project.rglob("*.svg"):
            _as_png(drawing)
    run(command, project, _environment(project))
    if name == "html":
        _embed_images(project / output)
    elif name == "pdf":
        _as_pdf(project, standards)


def _as_pdf(project: Path, standards: list[str]) -> None:
    settings = {"font_paths": [_font_folder(project)], "pdf_standards": standards}
    _typst(project / "paper.typ", project / "paper.pdf", **settings)


def _embed_images(page: Path) -> None:
    """Put the images inside the page, in a hundredth of the time of --embed-resources."""

    def embedded(match: re.Match[bytes]) -> bytes:
        path = page.parent / unquote(html.unescape(match[2].decode()))
        kind = _IMAGE_TYPES.get(path.suffix.lower())
        if not (kind and path.is_file() and path.resolve().is_relative_to(page.parent.resolve())):
            raise RenderError(f"the image {match[2].decode()} is not among the paper's files.")
        return b'%sdata:image/%s;base64,%s"' % (match[1], kind, base64.b64encode(path.read_bytes()))

    page.write_bytes(re.sub(rb'(<img src=")([^"]*)"', embedded, page.read_bytes()))


def _as_png(drawing: Path) -> None:
    """Draw an SVG as a PNG, for Word. Under Quarto, style/to_word.lua does the same."""
    source = drawing.with_name(f"{drawing.name}.typ")
    page = "#set page(width: auto, height: auto, margin: 0pt)"
    source.write_text(f'{page}\n#image("{drawing.name}", width: 6.7in)', "utf-8")
    _typst(source, source.with_suffix(".png"), ppi=_PIXELS_AN_INCH)


def _typst(source: Path, output: Path, **settings: Any) -> None:
    import typst

    try:
        typst.compile(source, output, root=source.parent, ignore_system_fonts=True, **settings)
    except typst.TypstError as error:
        raise RenderError(f"Typst could not set {output.name}: {error}") from None


def _options(project: Path, writer: str) -> look.WriterOptions:
    """Read one writer's options from the project: those that all share, and then its own."""
    stated = _parsed_yaml((project / look.FILE).read_text("utf-8"))
    shared = {key: value for key, value in stated.items() if key not in ("format", "project")}
    own = stated.get("format", {}).get(writer)
    return shared | (own if isinstance(own, dict) else {})


# Each format reads the same file, and so does each render under --watch.
@lru_cache(1)
def _parsed_yaml(text: str) -> Any:
    return YAML(typ="safe").load(text)


def _environment(project: Path) -> dict[str, str]:
    lines = (project / ENVIRONMENT).read_text("utf-8").splitlines()
    return dict(line.split("=") for line in lines) | {"TYPST_IGNORE_SYSTEM_FONTS": "true"}


def _standards(project: Path) -> list[str]:
    """List the PDF's standards. The project cannot name PDF/A, as it must suit any Quarto."""
    front = (project / "paper.qmd").read_bytes().partition(b"\n---\n")[0]
    if not _STANDARD.search(front):
        return []
    return ["ua-1", "a-2b"] if b"\npaper-day: " in front else ["ua-1"]


def _font_folder(project: Path) -> Path:
    """Copy the machine's fonts that this paper needs to a folder, and return that."""
    folder, options = project / "fonts", _options(project, "typst")
    folder.mkdir(exist_ok=True)
    text = (project / "paper.qmd").read_text("utf-8") + options.get("toc-title", "")
    for number, path in enumerate(fonts.needed(options, text).paths):
        shutil.copyfile(path, folder / f"{number:03}{Path(path).suffix}")
    return folder


def run(
    command: list[str],
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
    given: str = "",
) -> str:
    """Run a program with `given` as its input, and return what it prints."""
    name = Path(command[0]).name
    try:
        with _CORES:
            done = subprocess.run(
                command,
                cwd=folder,
                env={**os.environ, **(environment or {})},
                input=given,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_LONGEST_SECONDS,
            )
    except subprocess.TimeoutExpired:
        raise RenderError(f"{name} did not finish in {_LONGEST_SECONDS} s.") from None
    if done.returncode:
        said = _STACK.split(_COLOUR.sub("", done.stderr or done.stdout))[0].strip()
        raise RenderError(f"{name} failed with status {done.returncode}:\n{said[-2000:]}")
    return done.stdout
