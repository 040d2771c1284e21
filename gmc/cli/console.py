"""What the commands share: printing, reporting failures, and loading a study."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import gmc
from gmc.problems import InputError, RenderError

# A user's text must not become a control sequence of the terminal.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MOST_PROBLEMS = 200


def _visible(text: object) -> str:
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(text: object) -> None:
    """Print a result."""
    print(_visible(text))


def report(text: object) -> None:
    """Print progress, a warning or an error, apart from the results."""
    print(_visible(text), file=sys.stderr, flush=True)


def say_list(heading: str, items: Iterable[object], most: int | None = None) -> None:
    """Print the items under a heading, or nothing if there are none."""
    if lines := [str(item).replace("\n", "\n  ") for item in items]:
        more = [f"and {len(lines) - most:,} more"] if most and lines[most:] else []
        say("\n  ".join([f"\n{heading}", *lines[:most], *more]))


def say_json(value: object) -> None:
    """Print a result as JSON, with each `Decimal` as a number."""
    print(json.dumps(value, indent=2, default=float))


def report_error(error: InputError | RenderError | OSError) -> int:
    """Print an error, and return the exit status that goes with it."""
    if isinstance(error, OSError):
        report(f"error: {error.filename or 'cannot write'}: {error.strerror}.")
        return 1
    if isinstance(error, RenderError):
        report(f"error: {error}")
        return 1
    for problem in error.problems[:_MOST_PROBLEMS]:
        report(f"error: {problem}")
    if len(error.problems) > 1:
        shown = f"; the first {_MOST_PROBLEMS} are above" * (len(error.problems) > _MOST_PROBLEMS)
        report(f"{len(error.problems):,} problems{shown}.")
    return 2


def study_and_scenario(side: str) -> tuple[str, str | None]:
    """Split STUDY:SCENARIO, but not a path that has a colon, as C:\\studies has."""
    study, _, scenario = side.rpartition(":")
    if not study or "/" in scenario or "\\" in scenario or Path(side).exists():
        return side, None
    return study, scenario


def study_of(arguments: Namespace) -> gmc.Study:
    """Load the study that the command line names, and print its warnings."""
    study = gmc.load(arguments.study, arguments.set, exact=arguments.exact)
    warn(study.warnings)
    return study


def warn(warnings: list[str]) -> None:
    """Print each warning once."""
    for warning in dict.fromkeys(warnings):
        report(f"warning: {warning}")


def compute_all(study: gmc.Study) -> dict[str, gmc.Result]:
    """Compute every scenario, so that bad input is reported before anything is written."""
    results = {name: study.compute(name) for name in study.scenarios}
    warn([warning for result in results.values() for warning in result.warnings])
    return results
