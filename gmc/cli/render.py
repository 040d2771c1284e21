"""`gmc render`. It starts the kernel first, and imports the rest while the kernel warms up."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from gmc.cli.console import compute_all, report, report_error, say, study_of
from gmc.publish.notebooks.kernel import SharedKernels

if TYPE_CHECKING:
    from gmc.publish.watch import Watcher


def run(arguments: Namespace) -> int:
    """Render once, or with --watch after every change."""
    with closing(SharedKernels(arguments.timeout, stay=arguments.watch)) as kernels:
        kernels.started()
        return _render(arguments, kernels)


def _render(arguments: Namespace, kernels: SharedKernels) -> int:
    from gmc.publish.render import Options, Publisher
    from gmc.publish.watch import Watcher
    from gmc.study.load import sources

    main_file, draft = sources.find(arguments.study), arguments.draft
    name = sources.Source(main_file, {}).name
    out = arguments.out or (Path("drafts", f"{name}-{draft}") if draft else Path("build", name))
    usual = ["html"] if arguments.watch else ["html", "pdf", *["docx"] * bool(draft)]
    formats = usual if arguments.to is None else arguments.to
    # Quarto takes seconds to start, and gives the same paper.
    renderer = "pandoc" if arguments.watch and arguments.renderer == "auto" else arguments.renderer
    options = Options(
        out,
        arguments.set,
        formats,
        renderer,
        arguments.timeout,
        arguments.run_notebooks,
        draft,
        arguments.watch,
    )
    papers = [str(out / f"paper.{suffix}") for suffix in formats or ["qmd"]]

    def load() -> Publisher:
        study = study_of(arguments)
        compute_all(study)
        return Publisher(study, options, report, kernels)

    if arguments.watch:
        return _watch(Watcher(load, main_file.parent), papers, kernels)
    publisher = load()
    publisher.render()
    say(f"Rendered with {publisher.renderer}:" if publisher.renderer else "Ready to typeset:")
    for path in papers:
        say(f"  {path}")
    folder = out if out.name else out.resolve()
    say(f"The executed notebooks and the other files are beside it, in {folder}.")
    if draft:
        say(f"That folder is kept as draft {draft}: no render will replace it.")
    return 0


def _watch(watcher: Watcher, papers: list[str], kernels: SharedKernels) -> int:
    try:
        for seconds, error in watcher.outcomes():
            if error:
                report_error(error)
                outcome = "The paper is not updated."
            else:
                outcome = f"Wrote {', '.join(papers)} in {seconds:.1f} s."
            say(f"{time.strftime('%H:%M:%S')} {outcome} Watching for changes; Ctrl-C stops.")
            sys.stdout.flush()
            kernels.tidy()
    except KeyboardInterrupt:
        report("Stopped watching.")
    return 0
