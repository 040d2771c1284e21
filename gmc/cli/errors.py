"""How each kind of failure is reported."""

from gmc.cli.terminal import report
from gmc.failure import RenderError
from gmc.problems import InputError

_MOST_PROBLEMS = 200


def report_error(error: InputError | RenderError | OSError) -> int:
    """Returns the exit status."""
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
