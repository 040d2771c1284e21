"""`gmc redline`, which writes the changes between two papers and says which numbers moved."""

from argparse import Namespace

from gmc.cli.console import report, say
from gmc.paper import tables
from gmc.paper.grammar import count
from gmc.problems import InputError, Place, Problem
from gmc.publish.drafts.paper_redline import ScenarioDifferences, is_redline, redline
from gmc.publish.output import folder

_MOST_ROWS = 40


def run(arguments: Namespace) -> int:
    """Write the redline. A file of that name that is not a redline is kept under another."""
    old, new, out = arguments.old, arguments.new, arguments.out
    theirs = (side / name for side in (old, new) for name in folder.listed(side))
    if out.is_dir() or out.resolve() in {path.resolve() for path in theirs}:
        message = "this is a folder, or one of the files that are compared."
        raise InputError(Problem(Place(str(out)), message, "Give --out another name."))
    made = redline(old, new, out)
    if kept := folder.write_whole(out, made.content, is_redline):
        report(f"The file that was there is kept as {kept}.")
    for moved in made.scenarios:
        _say_moved(moved)
    for note in made.notes:
        say(note)
    marked = f"Paragraphs and table cells that differ: {made.changes - made.charts:,}."
    charts = f" It marks {count(made.charts, 'chart')} as changed." * bool(made.charts)
    say(f"Wrote {out}. {marked + charts if made.changes else 'The two papers say the same.'}")
    return 0


def _say_moved(moved: ScenarioDifferences) -> None:
    of = f", scenario {moved.scenario}" * bool(moved.study.scenarios[1:])
    units = "" if hasattr(moved.study.inputs(), "units") else None
    inputs, results = moved.inputs[:_MOST_ROWS], moved.results
    caption = f"Inputs that changed{of}"
    table = tables.changed_inputs(inputs, "Old", "New", caption, units, with_keys=True)
    say(table.text() if inputs else f"No input changed{of}.")
    if more := len(moved.inputs) - len(inputs):
        say(f"{more:,} more changed. `gmc compare` of the two inputs/ folders lists them.")
    caption = f"Headline results that moved{of}"
    table = tables.changed_figures(results, "Old", "New", caption, with_keys=True)
    say(f"\n{table.text()}\n" if results else f"No headline result moved{of}.\n")
