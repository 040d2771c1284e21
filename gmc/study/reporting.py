"""From flaws to the problems that a user reads: each at its place, and each cause once."""

from collections.abc import Iterable, Iterator, Mapping

from gmc.problems import Flaw, KeyPath, Problem, for_all_rows
from gmc.study.changes import Origins

# Fewer cells than this with the same fault are listed one by one.
_FEWEST_ALIKE = 4


def located(flaw: Flaw, origins: Origins) -> Problem:
    key = ".".join(flaw.path)
    place = origins.place(flaw.path)
    is_named = not key or place.file == f"--set {key}"
    return Problem(place, flaw.message if is_named else f"{key}: {flaw.message}", flaw.fix)


def reported(
    flaws: Iterable[Flaw], origins: Origins, causes: Mapping[KeyPath, Problem] | None = None
) -> list[Problem]:
    """Rows of a table that have the same flaw get one problem, which lists them."""
    alike: dict[object, list[Problem]] = {}
    shared_causes = set()
    for flaw in flaws:
        problem = located(flaw, origins)
        if problem.place.row and causes and (cause := causes.get(flaw.path)):
            alike[cause] = [cause]
            continue
        kind = (problem.place.file, problem.place.sheet, flaw.message, flaw.fix)
        alike.setdefault(kind if problem.place.row else problem, []).append(problem)
        if flaw.about:
            shared_causes.add(kind)
    found = []
    for key, problems in alike.items():
        if len(problems) < (2 if key in shared_causes else _FEWEST_ALIKE):
            found += problems
        else:
            found.append(for_all_rows(problems))
    return found


def naming_scenarios(found: dict[str, list[Problem]]) -> Iterator[Problem]:
    """Each problem once. One that only some scenarios have says which."""
    having: dict[Problem, list[str]] = {}
    for name, problems in found.items():
        for problem in dict.fromkeys(problems):
            having.setdefault(problem, []).append(name)
    for problem, names in having.items():
        only = "" if len(names) == len(found) else f" (In scenario {', '.join(names)}.)"
        yield problem._replace(message=problem.message + only)
