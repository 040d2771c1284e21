"""From a Quarto project to HTML and PDF: by Quarto, or by the pandoc and Typst that it uses."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata, util
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from gmc.failure import RenderError

STYLE = Path(__file__).parent / "style"
_WRITERS = {"html": "html", "pdf": "typst"}
_LONGEST_SECONDS = 900
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class Renderer(NamedTuple):
    name: str
    program: str
    versions: dict[str, str]

    def __str__(self) -> str:
        return " and ".join(f"{name} {version}" for name, version in self.versions.items())


def choose(wanted: str) -> Renderer:
    quarto = shutil.which("quarto")
    if wanted == "quarto" and not quarto:
        raise RenderError("there is no quarto on PATH. Install it, or use --renderer pandoc.")
    if quarto and wanted != "pandoc":
        return Renderer("quarto", quarto, {"Quarto": _run([quarto, "--version"]).strip()})
    pandoc = _pandoc()
    version = _run([pandoc, "--version"]).split()[1]
    return Renderer("pandoc", pandoc, {"pandoc": version, "Typst": metadata.version("typst")})


def _pandoc() -> str:
    """The wheel's own pandoc, not a newer one on PATH, so that pinned versions give one paper."""
    spec = util.find_spec("pypandoc")
    folder = Path(spec.origin).parent / "files" if spec and spec.origin else None
    if found := (folder and shutil.which("pandoc", path=folder)) or shutil.which("pandoc"):
        return found
    raise RenderError("pandoc is missing. Install it with: pip install pypandoc-binary")


def typeset(renderer: Renderer, project: Path, formats: Sequence[str]) -> dict[str, bytes]:
    """The finished papers, by file name."""
    if renderer.name == "quarto":
        only = ["--to", _WRITERS[formats[0]]] if len(formats) == 1 else []
        _run([renderer.program, "render", *only], project)
    else:
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda name: _by_pandoc(renderer.program, project, name), formats))
    papers = [project / f"paper.{name}" for name in formats]
    if missing := [paper.name for paper in papers if not paper.is_file()]:
        raise RenderError(f"{renderer} did not write {' or '.join(missing)}.")
    return {paper.name: paper.read_bytes() for paper in papers}


def _by_pandoc(pandoc: str, project: Path, name: str) -> None:
    writer = _WRITERS[name]
    shared: dict[str, Any] = YAML(typ="safe").load(project / "_quarto.yml")
    options = shared | shared["format"][writer]
    command = [pandoc, "paper.qmd", "--to", writer, "--data-dir", ".", "--wrap=none", "--eol=lf"]
    command += [
        "--lua-filter",
        str(STYLE / "crossref.lua"),
        "--metadata",
        f"lang={options['lang']}",
    ]
    command += [f"--{key}={options[key]}" for key in ("from", "template", "toc-depth")]
    command += [f"--{key}" for key in ("toc", "embed-resources") if options.get(key)]
    _run([*command, "--output", "paper.html" if name == "html" else "paper.typ"], project)
    if name == "pdf":
        import typst

        try:
            (project / "paper.pdf").write_bytes(typst.compile(project / "paper.typ", root=project))
        except typst.TypstError as error:
            raise RenderError(f"Typst could not set the PDF: {error}") from None


def _run(command: list[str], folder: Path | None = None) -> str:
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_LONGEST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise RenderError(f"{name} did not finish in {_LONGEST_SECONDS} s.") from None
    if done.returncode:
        said = (
            _COLOUR.sub("", done.stderr or done.stdout).partition("Stack trace:")[0].strip()[-2000:]
        )
        raise RenderError(f"{name} failed with status {done.returncode}:\n{said}")
    return done.stdout
