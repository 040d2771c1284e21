"""The command `gmc workbook`, which writes one scenario's workpapers."""

from argparse import Namespace

from gmc.cli.console import report, say, study_of, warn
from gmc.problems import InputError, Place, Problem


def run(arguments: Namespace) -> int:
    """Write the file, but never over one of the study's own."""
    from gmc.publish.output.folder import write_whole
    from gmc.workbook import workpapers

    study, out = study_of(arguments), arguments.out
    if out.suffix.lower() != ".xlsx" or out.is_dir():
        fix = "Give --out a file name that ends in .xlsx."
        raise InputError(Problem(Place(str(out)), "this is not the name of a workbook.", fix))
    scenario = study.loaded.scenario(arguments.scenario)
    warn(study.compute(scenario.name).warnings)
    if out.exists() and any(out.samefile(path) for path in study.loaded.files):
        message = "this is one of the study's own input files."
        raise InputError(Problem(Place(str(out)), message, "Give --out another name."))
    kept = write_whole(out, workpapers(study, scenario.name))
    if kept:
        report(f"The file that was there is kept as {kept}.")
    say(f"Wrote {out}, for scenario {scenario.name}.")
    return 0
