"""What each command does. Heavy modules are imported by the command that needs them."""

from argparse import Namespace
from pathlib import Path

from gmc import Result, Study, load
from gmc.api.cost_result import CostResult, costing_of
from gmc.cli.terminal import report, say, say_json
from gmc.study.loader import COST_STUDY
from gmc.study.problems import InputError, Place, Problem


def _load(arguments: Namespace) -> Study:
    study = load(arguments.study, arguments.set, exact=arguments.exact)
    _warn(study.warnings)
    return study


def _warn(warnings: list[str]) -> None:
    for warning in dict.fromkeys(warnings):
        report(f"warning: {warning}")


def _compute_all(study: Study) -> dict[str, Result]:
    """Bad input in any scenario is reported before anything is written."""
    results = {name: study.compute(name) for name in study.scenarios}
    _warn([warning for result in results.values() for warning in result.warnings])
    return results


def _require_cost_study(study: Study, command: str) -> Study:
    if study.loaded.kind != COST_STUDY:
        message = f"{command} works on a cost-of-service study, and this is a rate year."
        fix = "Use compute, check or render: a rate year's paper shows its arithmetic."
        raise InputError(Problem(Place(study.name), message, fix))
    return study


def compute(arguments: Namespace) -> int:
    result = _load(arguments).compute(arguments.scenario)
    _warn(result.warnings)
    if arguments.json:
        say_json(result.to_dict())
    else:
        say(result)
    return 0


def render(arguments: Namespace) -> int:
    from gmc.paper.render import Job, render

    study = _load(arguments)
    results = {name: result.to_dict() for name, result in _compute_all(study).items()}
    out = arguments.out or Path("build", study.name)
    files = study.loaded.files
    if study.loaded.kind != COST_STUDY:
        from gmc.api.rate_year import linked_files

        files += linked_files(study.loaded)
    job = Job(
        study.loaded,
        files,
        arguments.set,
        results,
        arguments.to,
        arguments.renderer,
        arguments.timeout,
    )
    renderer = render(job, out, report)
    say(f"Rendered with {renderer}:")
    for name in arguments.to:
        say(f"  {out / f'paper.{name}'}")
    say(f"The executed notebooks and the other files are beside it, in {out}.")
    return 0


def check(arguments: Namespace) -> int:
    study = _load(arguments)
    _compute_all(study)
    if study.loaded.kind == COST_STUDY:
        from gmc.cli.check import check_study

        outcome = check_study(study.loaded)
    else:
        from gmc.api.rate_year import check_rate_year

        outcome = check_rate_year(study.loaded)
    passed, text, details = outcome
    if arguments.json:
        say_json(details)
    else:
        say(text)
    return 0 if passed else 1


def new(arguments: Namespace) -> int:
    from gmc.study.starter import write_starter

    files = write_starter(load(arguments.study).loaded, arguments.folder)
    say(f"Wrote {', '.join(files)} in {arguments.folder}.")
    folder = f'"{arguments.folder}"' if " " in str(arguments.folder) else arguments.folder
    say(f"Edit them, then run: gmc render {folder}")
    return 0


def explain(arguments: Namespace) -> int:
    study = _require_cost_study(_load(arguments), "explain")
    result = CostResult(study.loaded.scenario(arguments.scenario))
    _warn(result.warnings)
    if arguments.figure not in result._figures:
        for name, run in study.costings().items():
            if arguments.figure in run.figures():
                message = f"scenario {result.scenario} has no figure {arguments.figure}."
                raise InputError(Problem(Place("explain"), message, f"Add --scenario {name}."))
    say(result.explain(arguments.figure, arguments.depth))
    return 0


def compare(arguments: Namespace) -> int:
    from gmc.cli import comparison
    from gmc.review.compare import compare

    labels, costings = [], []
    for side, overrides in ((arguments.a, []), (arguments.b, arguments.set)):
        name, scenario_name = comparison.study_and_scenario(side)
        study = _require_cost_study(load(name, overrides, exact=arguments.exact), "compare")
        scenario = study.loaded.scenario(scenario_name or arguments.scenario)
        _warn(study.warnings + study.compute(scenario.name).warnings)
        costings.append(costing_of(scenario))
        labels.append(" --set ".join([f"{study.name}:{scenario.name}", *overrides]))
    comparison.WRITERS[arguments.format](compare(*costings), labels)
    return 0


def workbook(arguments: Namespace) -> int:
    from gmc.paper.publish import write_whole
    from gmc.workbook import workpapers

    study, out = _require_cost_study(_load(arguments), "workbook"), arguments.out
    if out.suffix.lower() != ".xlsx" or out.is_dir():
        fix = "Give --out a file name that ends in .xlsx."
        raise InputError(Problem(Place(str(out)), "this is not the name of a workbook.", fix))
    scenario = study.loaded.scenario(arguments.scenario)
    _warn(study.compute(scenario.name).warnings)
    if out.exists() and any(out.samefile(path) for path in study.loaded.files):
        message = "this is one of the study's own input files."
        raise InputError(Problem(Place(str(out)), message, "Give --out another name."))
    kept = write_whole(out, workpapers(costing_of(scenario), scenario.name, arguments.set))
    if kept:
        report(f"The file that was there is kept as {kept}.")
    say(f"Wrote {out}, for scenario {scenario.name}.")
    return 0
