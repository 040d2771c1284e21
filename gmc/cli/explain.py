"""`gmc explain`: how one figure arose, down to the inputs."""

from argparse import Namespace
from contextlib import suppress

from gmc.cli.console import say, study_of, warn
from gmc.problems import InputError, Place, Problem


def run(arguments: Namespace) -> int:
    """Print the figure's trace, or say which scenario has that figure."""
    study, figure = study_of(arguments), arguments.figure
    result, named = study.compute(arguments.scenario), study.figures(arguments.scenario)
    warn(result.warnings)
    finer = () if figure in named else study.graph(result.scenario).finer_figures
    # A line's or an account's amount is asked for by its key for --set, too.
    if (in_dollars := figure.removesuffix(".amount") + ".total") in finer and figure not in finer:
        figure = in_dollars
    if figure not in named and figure not in finer:
        having = []
        for name in study.scenarios:
            with suppress(InputError):
                having += [name] if figure in study.figures(name) else []
        if having:
            message = f"scenario {result.scenario} has no figure {figure}."
            raise InputError(Problem(Place("explain"), message, f"Add --scenario {having[0]}."))
    say(result.explain(figure, arguments.depth))
    return 0
