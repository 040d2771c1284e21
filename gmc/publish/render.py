"""`gmc render`: run the notebooks, typeset them, and publish everything together."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gmc import costing
from gmc.api.study import Study
from gmc.failure import RenderError
from gmc.paper import outline
from gmc.paper.document import Manuscript
from gmc.paper.outline import Section
from gmc.publish import folder, inputs, names, project, renderers, rerun
from gmc.publish.manifest import input_hashes, manifest
from gmc.publish.notebooks import Run, Runner
from gmc.publish.page import page
from gmc.publish.portable import portable
from gmc.study import snapshot
from gmc.study.loader import COST_STUDY

Files = dict[str, bytes]


class Options(NamedTuple):
    out: Path
    overrides: Sequence[str]
    formats: Sequence[str]
    renderer: str
    timeout: int
    run_notebooks: bool


class _Computed(NamedTuple):
    """What needs no notebook: the files beside the paper, and the numbers of inputs/."""

    files: Files
    numbers: Files
    warning: str


class Publisher:
    """Renders one loaded study. Asked again, it redoes only what its words and look affect."""

    def __init__(self, study: Study, options: Options, tell: Callable[[str], None]) -> None:
        self.study = study
        self.renderer: renderers.Renderer | None = None
        self._loaded, self._options, self._tell = study.loaded, options, tell
        self.number_files = inputs.number_files(study.loaded)
        self._runner = Runner(study.loaded, options.overrides, options.timeout, tell)
        self._computed: Future[_Computed] | None = None

    @property
    def files(self) -> list[Path]:
        """All that the last render read."""
        return [*self.number_files, *inputs.word_files(self._loaded), *self._runner.files]

    def render(self) -> None:
        """Nothing in the folder changes until every file of the new paper is ready."""
        loaded, out = self._loaded, self._options.out
        in_place = inputs.is_the_source(loaded, out)
        sources = [*self.number_files, *inputs.word_files(loaded)]
        hashes = input_hashes(loaded, sources)
        with self._runner.started():
            project.check(loaded)
            sections = outline.sections(loaded)
            with folder.holding(out), _leaving_the_folder_unchanged(out):
                stems = names.notebooks(loaded, sections)
                runs, computed = self._run(stems)
                self._runner.stop()
                data = {name: path for run in runs.values() for name, path in run.data.items()}
                written = {name: path.read_bytes() for name, path in data.items()}
                written |= inputs.words(loaded) | computed.numbers
                mark = rerun.fingerprint_of(out / folder.INPUTS) if in_place else None
                mark = mark or rerun.fingerprint(written)
                files = computed.files | self._paper(sections, stems, runs, mark)
                if input_hashes(loaded, sources) != hashes:
                    raise RenderError("an input file changed during the render. Run it again.")
                hashes |= input_hashes(loaded, data.values())
                self._publish(files, None if in_place else written, hashes, mark)

    def _run(self, stems: dict[Section, str]) -> tuple[dict[Section, Run], _Computed]:
        if self._options.formats and not self.renderer:
            self.renderer = renderers.choose(self._options.renderer)
            if self.renderer.note:
                self._tell(self.renderer.note)
        with _beside() as pool:
            self._computed = self._computed or pool.submit(self._compute)
            runs = self._runner.run(stems)
            computed = self._computed.result()
        if computed.warning:
            self._tell(f"warning: {computed.warning}")
        return runs, computed

    def _compute(self) -> _Computed:
        from gmc.workbook import workpapers

        files = {names.RESULTS: _json({"scenarios": inputs.results(self.study)})}
        for name, file in names.workpapers(self._loaded).items():
            if self._loaded.kind == COST_STUDY:
                result = costing.compute(self.study.inputs(name))
                files[file] = workpapers(result, name, self._options.overrides)
        numbers = snapshot.files(self._loaded)
        return _Computed(files, numbers, inputs.disagreement(self.study, numbers))

    def _paper(
        self,
        sections: list[Section],
        stems: dict[Section, str],
        runs: dict[Section, Run],
        mark: str,
    ) -> Files:
        loaded, manuscript = self._loaded, Manuscript()
        for section in sections:
            commentary = loaded.scenario(section.scenario).inputs.commentary.get(section.key, "")
            link = f"notebooks/{stems[section]}.html"
            manuscript.add(section, runs[section].notebook, link, commentary)
        about = loaded.scenario().inputs
        for key in about.commentary.keys() - {section.key for section in sections}:
            self._tell(f"warning: commentary.{key} is not printed: this paper has no such section.")
        figures = {name: text.encode() for name, text in manuscript.figures.items()}
        files, warnings = project.project(loaded, "\n\n".join(manuscript.blocks), figures)
        for warning in warnings:
            self._tell(f"warning: {warning}")
        with _beside() as pool:
            notebooks = pool.submit(lambda: dict(self._notebook_files(stems, runs, mark)))
            return files | self._typeset(files) | notebooks.result()

    def _typeset(self, files: Files) -> Files:
        if not self.renderer:
            return {}
        formats = self._options.formats
        self._tell(f"Typesetting {' and '.join(map(str.upper, formats))} with {self.renderer}")
        with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as name:
            folder.write_all(Path(name), files)
            return renderers.typeset(self.renderer, Path(name), formats)

    def _notebook_files(
        self, stems: dict[Section, str], runs: dict[Section, Run], mark: str
    ) -> Iterator[tuple[str, bytes]]:
        order, formats = list(stems.values()), self._options.formats or ["html"]
        for at, (section, stem) in enumerate(stems.items()):
            name = f"{stem}.ipynb"
            notebook = portable(runs[section].notebook, name, section.scenario, mark, False)
            place = f"#sec-{section.key}" if formats[0] == "html" else ""
            links = {"The paper": f"../paper.{formats[0]}{place}", f"{name}, to run it again": name}
            near = {"Previous": at - 1, "Next": at + 1}
            links |= {word: f"{order[n]}.html" for word, n in near.items() if 0 <= n < len(order)}
            yield f"notebooks/{name}", _json(notebook)
            yield f"notebooks/{stem}.html", page(notebook, stem, self.study.inputs().title, links)

    def _publish(
        self, files: Files, written: Files | None, hashes: Mapping[str, str], mark: str
    ) -> None:
        """With nothing `written` for inputs/, the manifest goes on listing what gmc wrote there."""
        out, prefix = self._options.out, f"{folder.INPUTS}/"
        left = {n: h for n, h in folder.listed(out).items() if not written and n.startswith(prefix)}
        files |= {prefix + name: content for name, content in (written or {}).items()}
        outputs = {name: folder.digest(content) for name, content in files.items()} | left
        files[folder.MANIFEST] = _json(
            manifest(self._loaded, self._options.overrides, self.renderer, hashes, outputs, mark)
        )
        for kept in folder.publish(out, files, left):
            self._tell(f"A file had been changed since the last render. It is kept as {kept}.")


@contextmanager
def _leaving_the_folder_unchanged(out: Path) -> Iterator[None]:
    try:
        yield
    except (RenderError, OSError) as error:
        reason = str(error)
        if isinstance(error, OSError):
            reason = f"cannot write {error.filename or 'the paper'}: {error.strerror}."
        raise RenderError(f"{reason}\nWhat was in {out} is unchanged.") from None


@contextmanager
def _beside() -> Iterator[ThreadPoolExecutor]:
    """A thread for Python's work, while the main one waits on a kernel or a renderer."""
    usual = sys.getswitchinterval()
    # Each of the kernel's many messages would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(0.0003)
    try:
        with ThreadPoolExecutor(1) as pool:
            yield pool
    finally:
        sys.setswitchinterval(usual)


def _json(value: Any) -> bytes:
    return f"{json.dumps(value, indent=1)}\n".encode()
