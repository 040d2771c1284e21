"""`gmc render`: run the notebooks, typeset them, and publish everything together."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from gmc.api.study import Study
from gmc.paper.grammar import listing
from gmc.problems import RenderError
from gmc.publish import rerun
from gmc.publish.notebooks.kernel import SharedKernels
from gmc.publish.notebooks.notebook_page import pages
from gmc.publish.notebooks.portable import portable
from gmc.publish.notebooks.runs import Run, Runner
from gmc.publish.output import companions, folder, shipped_inputs
from gmc.publish.output.companions import Companions, as_json, described
from gmc.publish.output.manifest import input_hashes, manifest
from gmc.publish.passages import chapters, outline
from gmc.publish.passages.outline import Section
from gmc.publish.typeset import quarto_project, renderers
from gmc.study.write import snapshot

Files = dict[str, bytes]
_NOTEBOOK_LINK = re.compile(r"\{#([\w-]+)[^}\n]*\}\n\n::: notebook-link\n\[.*\]\((.*)\)")


class Options(NamedTuple):
    """What the command line asked of a render."""

    out: Path
    overrides: Sequence[str]
    formats: Sequence[str]
    renderer: str
    timeout: int
    run_notebooks: bool
    draft: str = ""
    is_watched: bool = False


class Publisher:
    """Renders one loaded study. Asked again, it redoes only what its words and look affect."""

    def __init__(
        self, study: Study, options: Options, tell: Callable[[str], None], kernels: SharedKernels
    ) -> None:
        self.study = study
        self.renderer: renderers.Renderer | None = None
        self._loaded, self._options, self._tell = study.loaded, options, tell
        self.number_files = shipped_inputs.number_files(study.loaded)
        self._runner = Runner(
            study.loaded, self.number_files, options.overrides, options.timeout, tell, kernels
        )
        self._companions: Companions | None = None

    @property
    def files(self) -> list[Path]:
        """All that the paper depends on, as far as is known."""
        return [*self.number_files, *shipped_inputs.word_files(self._loaded), *self._runner.files]

    def render(self) -> None:
        """Write the output folder. Nothing in it changes until every new file is ready.

        The companions (the workpapers, the explorer and results.json) are made while the kernel and
        the renderer work. Under --watch the author is waiting for the page, so they follow it.
        """
        loaded, out = self._loaded, self._options.out
        in_place = shipped_inputs.is_the_source(loaded, self.number_files, out)
        with self._runner.started():
            sources = [*self.number_files, *shipped_inputs.word_files(loaded)]
            hashes = input_hashes(loaded, sources)
            sections = self._checked_sections()
            with folder.holding(out), _leaving_the_folder_unchanged(out), _beside() as pool:
                folder.refuse_a_kept_draft(out)
                self._choose_renderer()
                numbers = pool.submit(lambda: self._numbers)
                made = None if self._options.is_watched else pool.submit(self._made_companions)
                runs = self._runner.run(companions.notebook_names(loaded, sections))
                self._runner.stop()
                data = self._data_files(runs.values())
                written = {name: path.read_bytes() for name, path in data.items()}
                written |= shipped_inputs.words(loaded) | numbers.result()
                mark = rerun.fingerprint_of(out / folder.INPUTS) if in_place else None
                mark = mark or rerun.fingerprint(written)
                files = self._paper(sections, runs, mark, pool)
                if at_hand := made.result() if made else self._companions:
                    self._warn(*at_hand.warnings)
                    files = at_hand.files | files
                if input_hashes(loaded, sources) != hashes:
                    raise RenderError("an input file changed during the render. Run it again.")
                hashes |= input_hashes(loaded, data.values())
                inputs = None if in_place else written
                self._publish(files, inputs, hashes, mark)
        if not at_hand:
            late = self._made_companions()
            self._warn(*late.warnings)
            with folder.holding(out):
                self._publish(late.files | files, inputs, hashes, mark)

    def _checked_sections(self) -> list[Section]:
        """List the sections, and refuse bad text or options before any notebook is waited for."""
        quarto_project.check(self._loaded)
        sections = outline.sections(self._loaded, self._options.run_notebooks)
        # Under --watch the notebooks take little longer than this check, which would delay them.
        if self._runner.due(sections) and not self._options.is_watched:
            chapters.check(self.study, sections)
        return sections

    def _choose_renderer(self) -> None:
        if self._options.formats and not self.renderer:
            self.renderer = renderers.choose(self._options.renderer)
            if self.renderer.note:
                self._tell(self.renderer.note)

    @cached_property
    def _numbers(self) -> Files:
        """The study's YAML and tables, as inputs/ gets them."""
        return snapshot.files(self._loaded)

    def _made_companions(self) -> Companions:
        paper = companions.paper_name(self._options.formats)
        # A study of their own, since two threads must not add to one graph.
        self._companions = companions.companions(Study(self._loaded), self._numbers, paper)
        return self._companions

    def _data_files(self, runs: Iterable[Run]) -> dict[str, Path]:
        data = {name: path for run in runs for name, path in run.data.items()}
        for name in data:
            self._tell(f"{folder.INPUTS}/ gets a copy of {name}, which a notebook of yours reads.")
        return data

    def _warn(self, *warnings: str) -> None:
        for warning in warnings:
            self._tell(f"warning: {warning}")

    def _paper(
        self, sections: list[Section], runs: dict[Section, Run], mark: str, pool: Executor
    ) -> Files:
        """The papers, their Quarto project and the executed notebooks."""
        stems = companions.notebook_names(self._loaded, sections)
        parts = [
            outline.SectionRun(section, runs[section].notebook, f"notebooks/{stems[section]}.html")
            if section in runs
            else outline.SectionRun(section)
            for section in sections
        ]
        draft = chapters.write(self.study, parts, described(self._loaded))
        files, warnings = quarto_project.project(
            self._loaded, draft.body, draft.files, self._options.formats
        )
        self._warn(*draft.warnings, *warnings)
        with self._on_disk(files) as project:
            # Begun any sooner, this would hold up the writing, and so the renderer.
            notebooks = pool.submit(self._notebook_files, draft, mark)
            papers = self._typeset(project)
        if word_file := papers.get("paper.docx"):
            from gmc.publish.drafts.draft_record import with_record

            papers["paper.docx"] = with_record(word_file, self.study, draft)
        return files | papers | notebooks.result()

    @contextmanager
    def _on_disk(self, files: Files) -> Iterator[Path]:
        """Give a temporary folder, which has the Quarto project if there is a renderer."""
        with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as name:
            folder.write_all(Path(name), files if self.renderer else {})
            yield Path(name)

    def _typeset(self, project: Path) -> Files:
        if not self.renderer:
            return {}
        formats = self._options.formats
        self._tell(f"Typesetting {listing(map(str.upper, formats))} with {self.renderer}")
        return renderers.typeset(self.renderer, project, formats, self._warn)

    def _notebook_files(self, draft: chapters.Draft, mark: str) -> Files:
        """Each executed notebook as an .ipynb, and as a page that links to its neighbors."""
        anchors = {link: label for label, link in _NOTEBOOK_LINK.findall(draft.body)}
        paper = f"../{companions.paper_name(self._options.formats)}"
        by_stem = {Path(part.link).stem: part for part in draft.runs if part.notebook}
        stems, notebooks, links = ["", *by_stem, ""], {}, {}
        for at, (stem, (section, executed, link)) in enumerate(by_stem.items()):
            name, public = f"{stem}.ipynb", shipped_inputs.executed_for_others(executed)
            notebooks[stem] = portable(public, name, section.scenario, mark, section.is_own)
            place = f"#{anchors[link]}" if link in anchors and paper.endswith("html") else ""
            near = {"Previous": stems[at], "Next": stems[at + 2]}
            links[stem] = {"Back to the paper": paper + place, f"{name}, to run it again": name}
            links[stem] |= {word: f"{other}.html" for word, other in near.items() if other}
        works = draft.files.get("references.bib", b"")
        shown = pages(notebooks, self.study.inputs().title, links, works)
        files = {f"notebooks/{stem}.ipynb": as_json(x) for stem, x in notebooks.items()}
        return files | {f"notebooks/{stem}.html": page for stem, page in shown.items()}

    def _publish(
        self, files: Files, written: Files | None, hashes: Mapping[str, str], mark: str
    ) -> None:
        """Put the files in place with their manifest. With nothing `written`, inputs/ stays."""
        options, out, prefix = self._options, self._options.out, f"{folder.INPUTS}/"
        left = {n: h for n, h in folder.listed(out).items() if not written and n.startswith(prefix)}
        files = files | {prefix + name: content for name, content in (written or {}).items()}
        outputs = {name: folder.digest(content) for name, content in files.items()} | left
        record = manifest(self._loaded, options.overrides, self.renderer, hashes, outputs, mark)
        files[folder.MANIFEST] = as_json(
            record | ({"draft": options.draft} if options.draft else {})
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
    # The main thread would otherwise wait 5 ms for its turn after each read or write.
    sys.setswitchinterval(0.0003)
    try:
        with ThreadPoolExecutor(1) as pool:
            yield pool
    finally:
        sys.setswitchinterval(usual)
