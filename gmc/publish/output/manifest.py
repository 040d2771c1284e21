"""manifest.json: what a render read, what it wrote, and with which programs."""

import functools
import os
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import gmc
from gmc import bundled
from gmc.publish.output.folder import digest
from gmc.publish.typeset.renderers import Renderer
from gmc.study.load.loader import Loaded

_LIBRARIES = ("papermill", "ipykernel", "pandas", "matplotlib", "pydantic", "XlsxWriter")


def input_hashes(loaded: Loaded[Any], files: Iterable[Path]) -> dict[str, str]:
    """Hash the files, each under its path from the study's folder, so that no machine is named."""
    home, hashes = loaded.chain[-1].path.resolve().parent, {}
    for path in map(Path.resolve, files):
        if path.is_relative_to(bundled.PARAMS):
            name = path.relative_to(bundled.PARAMS)
        else:
            name = Path(os.path.relpath(path, home)) if path.drive == home.drive else path
        hashes[name.as_posix()] = digest(path.read_bytes()) if path.is_file() else ""
    return hashes


def manifest(
    loaded: Loaded[Any],
    overrides: Iterable[str],
    renderer: Renderer | None,
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    fingerprint: str,
) -> dict[str, object]:
    versions = {"gmc": gmc.__version__, "python": platform.python_version()}
    return {
        "study": loaded.name,
        "scenarios": list(loaded.scenarios),
        "inputs": inputs,
        "overrides": list(overrides),
        "exact": loaded.exact,
        "fingerprint": fingerprint,
        "renderer": renderer and renderer.name,
        "versions": versions | (renderer.versions if renderer else {}) | _library_versions(),
        "outputs": outputs,
    }


@functools.cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES}
