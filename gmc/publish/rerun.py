"""How an executed notebook finds the inputs that were published with it.

Published notebooks import `locate`, so its name and arguments stay.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from gmc.problems import InputError, Place, Problem

INPUTS = "../inputs"


def fingerprint(inputs: Mapping[str, bytes]) -> str:
    """Hash the files of inputs/ that hold numbers, so that a change of text leaves it alone."""
    numbers = sorted(
        (name, content) for name, content in inputs.items() if _holds_numbers(Path(name))
    )
    return hashlib.sha256(repr(numbers).encode()).hexdigest()[:16]


def fingerprint_of(folder: Path) -> str:
    """The `fingerprint` of a folder on disk."""
    files = (path for path in folder.rglob("*") if _holds_numbers(path) and path.is_file())
    return fingerprint({path.relative_to(folder).as_posix(): path.read_bytes() for path in files})


def _holds_numbers(path: Path) -> bool:
    return path.suffix in (".yml", ".csv") and path.name != "_quarto.yml"


def locate(study: str, rendered_as: str, *, enter: bool = False) -> str:
    """The folder that "../inputs" means, wherever this runs from. Any other study is left as it is.

    `enter` is for an author's own notebook, which finds its data files from its place in the study.
    """
    if study != INPUTS:
        return study
    for folder in filter(Path.is_dir, _candidates()):
        if fingerprint_of(folder) == rendered_as or _was_edited(folder, rendered_as):
            if not enter:
                return str(folder)
            os.chdir(folder / "notebooks")
            return ".."
    message = "the inputs that this notebook was rendered with are not there."
    fix = "Run it from its output folder, or name a study: papermill IN OUT -p study FOLDER."
    raise InputError(Problem(Place(INPUTS), message, fix))


def _candidates() -> Iterator[Path]:
    """List where inputs/ may be. Only papermill's command line says where the notebook lies."""
    import psutil

    with suppress(psutil.Error):
        # On Windows, a virtual environment's launcher stands between the two.
        for process in psutil.Process().parents()[:2]:
            named = [word for word in process.cmdline() if word.endswith(".ipynb")]
            yield from (Path(process.cwd(), name).parent / INPUTS for name in named[:1])
    yield from (Path(INPUTS), Path("inputs"))


def _was_edited(folder: Path, rendered_as: str) -> bool:
    """Whether this is the right inputs/ with other numbers in it. If so, print a note of that."""
    try:
        manifest = json.loads((folder / ".." / "manifest.json").read_bytes())
    except (OSError, ValueError):
        return False
    if not isinstance(manifest, dict) or manifest.get("fingerprint") != rendered_as:
        return False
    note = "inputs/ has changed since the render, so these results may not be the paper's."
    print(note, file=sys.stderr)
    return True
