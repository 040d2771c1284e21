"""`gmc render`."""

from argparse import Namespace
from pathlib import Path

from gmc.cli.loading import compute_all, study_of
from gmc.cli.terminal import report, say
from gmc.study.loader import COST_STUDY


def run(arguments: Namespace) -> int:
    from gmc.publish.render import Job, render

    study = study_of(arguments)
    results = {name: result.to_dict() for name, result in compute_all(study).items()}
    out = arguments.out or Path("build", study.name)
    files = study.loaded.files
    if study.loaded.kind != COST_STUDY:
        from gmc.api.rate_year import linked_files

        files += linked_files(study.loaded)
    formats = arguments.to or ["html", "pdf"]
    job = Job(
        study.loaded,
        files,
        arguments.set,
        results,
        formats,
        arguments.renderer,
        arguments.timeout,
    )
    renderer = render(job, out, report)
    say(f"Rendered with {renderer}:")
    for name in formats:
        say(f"  {out / f'paper.{name}'}")
    say(f"The executed notebooks and the other files are beside it, in {out}.")
    return 0
