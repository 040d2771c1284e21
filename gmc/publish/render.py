"""`gmc render`: run the notebooks, typeset them, and publish everything together."""

import json
import os
import platform
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import gmc
from gmc import bundled, costing
from gmc.failure import RenderError
from gmc.paper import outline
from gmc.paper.document import Manuscript
from gmc.publish import folder as publish
from gmc.publish import renderers
from gmc.publish.kernel import Kernel, running_kernel
from gmc.study.loader import COST_STUDY, Loaded
from gmc.study.sources import MAIN_FILES

_LIBRARIES = ("papermill", "ipykernel", "pandas", "matplotlib", "pydantic", "XlsxWriter")

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Job:
    loaded: Loaded[Any]
    input_files: Sequence[Path]
    overrides: Sequence[str]
    results: Mapping[str, object]
    formats: Sequence[str]
    renderer: str
    timeout: int


def render(job: Job, out: Path, progress: Progress) -> renderers.Renderer:
    """Nothing in `out` changes until every file of the new paper is ready."""
    input_hashes = _input_hashes(job)
    with publish.holding(out):
        try:
            renderer, files = _build(job, progress)
            if _input_hashes(job) != input_hashes:
                raise RenderError("an input file changed during the render. Run it again.")
            files[publish.MANIFEST] = _json(_manifest(job, renderer, input_hashes, files))
            for kept in publish.publish(out, files):
                progress(f"A file had been changed since the last render. It is kept as {kept}.")
        except (RenderError, OSError) as error:
            reason = str(error)
            if isinstance(error, OSError):
                reason = f"cannot write {error.filename or 'the paper'}: {error.strerror}."
            raise RenderError(f"{reason}\nWhat was in {out} is unchanged.") from None
    return renderer


def _build(job: Job, progress: Progress) -> tuple[renderers.Renderer, dict[str, bytes]]:
    with running_kernel(job.timeout) as kernel:
        renderer = renderers.choose(job.renderer)
        workpapers = _workpapers(job)
        notebooks, project = _run_notebooks(job, kernel, progress)
    progress(f"Typesetting {' and '.join(map(str.upper, job.formats))} with {renderer}")
    with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as folder:
        for name, content in project.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        papers = renderers.typeset(renderer, Path(folder), job.formats)
    results = {"results.json": _json({"scenarios": job.results})}
    return renderer, notebooks | project | workpapers | results | papers


def _run_notebooks(
    job: Job, kernel: Kernel, progress: Progress
) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The executed notebooks, and the Quarto project made of them."""
    loaded, manuscript, notebooks = job.loaded, Manuscript(), {}
    sections = outline.sections(loaded)
    path = loaded.chain[-1].path.absolute()
    is_bundled = path.parent.parent == bundled.PARAMS and path.name in MAIN_FILES
    study = loaded.name if is_bundled else str(path)
    for number, section in enumerate(sections, start=1):
        stem = Path(section.notebook).name
        if section.key == "scenario":
            stem += f"-{_file_names(loaded)[section.scenario]}"
        progress(f"[{number}/{len(sections)}] {stem}")
        parameters = {"study": study, "scenario": section.scenario}
        notebook = kernel.run(
            bundled.NOTEBOOKS / f"{section.notebook}.ipynb",
            parameters | {"overrides": list(job.overrides), "exact": loaded.exact},
        )
        name, inputs = f"notebooks/{stem}.ipynb", loaded.scenario(section.scenario).inputs
        manuscript.add(section, notebook, name, inputs.commentary.get(section.key, ""))
        notebooks[name] = _json(notebook)
    about = loaded.scenario().inputs
    for key in about.commentary.keys() - {section.key for section in sections}:
        progress(f"warning: commentary.{key} is not printed: this paper has no such section.")
    notice = about.notice.split("\n\n")
    if loaded.is_changed:
        notice.insert(
            0, "This is a rerun with changed inputs. The first section lists the changes."
        )
    project = {"paper.qmd": manuscript.qmd(about, notice), **manuscript.figures}
    files = {name: text.encode() for name, text in project.items()}
    files["_quarto.yml"] = bundled.QUARTO_OPTIONS.read_bytes()
    files |= {
        f"style/{path.name}": path.read_bytes() for path in sorted(renderers.STYLE.glob("paper.*"))
    }
    return notebooks, files


def _workpapers(job: Job) -> dict[str, bytes]:
    if job.loaded.kind != COST_STUDY:
        return {}
    from gmc.workbook import workpapers

    file_names = _file_names(job.loaded)
    return {
        f"workpapers-{file_names[name]}.xlsx": workpapers(
            costing.compute(scenario.inputs), name, job.overrides
        )
        for name, scenario in job.loaded.scenarios.items()
    }


def _file_names(loaded: Loaded[Any]) -> dict[str, str]:
    """For each scenario, a name that is safe and distinct on any file system."""
    names: dict[str, str] = {}
    for scenario in loaded.scenarios:
        name = "-".join(re.findall("[a-z0-9]+", scenario.lower()))[:40] or "scenario"
        names[scenario] = f"{name}_{len(names) + 1}" if name in names.values() else name
    return names


def _input_hashes(job: Job) -> dict[str, str]:
    """By path from the study's folder, or by bundled name: the manifest can be passed on."""
    home, hashes = job.loaded.chain[-1].path.resolve().parent, {}
    for path in map(Path.resolve, job.input_files):
        if path.is_relative_to(bundled.PARAMS):
            name = path.relative_to(bundled.PARAMS)
        else:
            name = Path(os.path.relpath(path, home)) if path.drive == home.drive else path
        hashes[name.as_posix()] = publish.digest(path.read_bytes())
    return hashes


def _manifest(
    job: Job, renderer: renderers.Renderer, inputs: dict[str, str], files: Mapping[str, bytes]
) -> dict[str, object]:
    versions = {"gmc": gmc.__version__, "python": platform.python_version(), **renderer.versions}
    return {
        "study": job.loaded.name,
        "scenarios": list(job.loaded.scenarios),
        "inputs": inputs,
        "overrides": list(job.overrides),
        "exact": job.loaded.exact,
        "renderer": renderer.name,
        "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
        "outputs": {name: publish.digest(content) for name, content in files.items()},
    }


def _json(value: object) -> bytes:
    return f"{json.dumps(value, indent=1)}\n".encode()
