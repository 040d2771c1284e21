"""`gmc new`: a blank study, a copy of one, or the one that follows it."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from gmc import Study, load
from gmc.api.result import costing_of
from gmc.cli.console import say, study_and_scenario, warn
from gmc.publish.passages.text_folder import citation_files, paper_files
from gmc.publish.typeset import look
from gmc.review import outcome
from gmc.study.load import loader
from gmc.study.load.carried_over import PREVIOUS, RECORD
from gmc.study.load.loader import RATE_YEAR, Loaded
from gmc.study.load.scenarios import Scenario
from gmc.study.write import plain_keys, roll_forward, starter
from gmc.study.write.roll_forward import NextStudy


def run(arguments: Namespace) -> int:
    """Write the new study's folder, and say what is in it and what to do next."""
    folder: Path = arguments.folder
    starter.require_empty(folder)
    if arguments.blank:
        files, notes = starter.blank(arguments.excel), list[str]()
    elif arguments.after is None:
        files, notes = _copy(_read(arguments.study).loaded, folder, arguments.excel)
    else:
        name, scenario = study_and_scenario(arguments.after)
        files, notes = _roll_forward(_read(name), scenario, folder, arguments.excel)
    starter.write_folder(folder, files)
    names = dict.fromkeys("".join(name.partition("/")[:2]) for name in files)
    say("\n".join([f"Wrote {', '.join(names)} in {folder}.", *notes]))
    named = f'"{folder}"' if " " in str(folder) else folder
    if arguments.after is None:
        say(f"Edit them, then run: gmc render {named}")
    else:
        say(f"To see which numbers are still the old ones, run: gmc check {named}")
    return 0


def _read(name: str) -> Study:
    """Load a study and print its warnings, which tables that are written afresh will not show."""
    study = load(name)
    warn(study.warnings)
    return study


def _copy(loaded: Loaded[Any], folder: Path, in_excel: bool) -> tuple[dict[str, bytes], list[str]]:
    """Make a copy's files, and notes on them.

    A bundled study's text is about someone else, and is set aside unless the user's own builds on
    it.
    """
    paper = paper_files(loaded)
    own_sources = [source for source in loaded.chain if not starter.is_bundled(source.path)]
    has_text = (
        not starter.is_bundled(loaded.chain[0].path)
        or not all(map(starter.is_bundled, paper.values()))
        or any("outline" in source.entries for source in own_sources)
    )
    write = starter.in_one_workbook if in_excel else starter.copied
    files = write(loaded, folder, has_text) | _paper(loaded, has_text)
    note = f"The text of {loaded.chain[0].name} is set aside in {PREVIOUS}/, out of the paper."
    return files, [note] * any(name.startswith(f"{PREVIOUS}/") and name != RECORD for name in files)


def _paper(loaded: Loaded[Any], has_text: bool) -> dict[str, bytes]:
    """Copy the paper's files. The logo, the look and the works to cite are never set aside."""
    options = look.study_files(loaded)
    # One file is copied, comments and all. Those of a what-if and its base are merged.
    files = {look.FILE: options[0].read_bytes()} if len(options) == 1 else look.for_inputs(loaded)
    logo = Path(loaded.scenario().inputs.logo.replace("\\", "/")).as_posix()
    cited = {own.path.name for own in citation_files(loaded).values()}
    for name, path in paper_files(loaded).items():
        stays = has_text or name in cited
        files[name if stays else f"{PREVIOUS}/{name}"] = content = path.read_bytes()
        if name == logo:
            files[name] = content
    return files


def _roll_forward(
    study: Study, name: str | None, folder: Path, in_excel: bool
) -> tuple[dict[str, bytes], list[str]]:
    """Make the files of the study that follows a scenario, or the last one, and notes on them."""
    loaded, is_the_only = study.loaded, len(study.scenarios) == 1
    scenario = loaded.scenario(name or study.scenarios[-1])
    origin = study.name if is_the_only else f"{study.name}, scenario {scenario.name}"
    keeps_author = not starter.is_bundled(Path(scenario.origins.place(("author",)).file))
    if loaded.kind == RATE_YEAR:
        rolled = _next_year(scenario, folder, keeps_author)
        lead = f"The year is {rolled.keys['year']}, with the numbers of {origin}."
    else:
        called = roll_forward.prior_name(loaded.chain[0].name)
        prior = outcome.as_prior(costing_of(scenario), called, scenario.name, is_the_only)
        rolled = roll_forward.next_study(scenario.inputs, prior, keeps_author)
        lead = f"The base case is {origin}, and its results are the prior study."
    files = starter.following(loaded, origin, rolled, in_excel) | _paper(loaded, False)
    aside = f"The old title page, sources and text are set aside in {PREVIOUS}/."
    return files, [lead, *rolled.notes, aside]


def _next_year(scenario: Scenario[Any], folder: Path, keeps_author: bool) -> NextStudy:
    """Roll a rate year forward, and its link on to the scenario that is named for the new year."""
    from gmc.api.rate_year_result import year_of

    current = outcome.closing_rates(year_of(scenario))
    rolled = roll_forward.next_year(scenario.inputs, current, keeps_author)
    if study := plain_keys.relink(rolled.keys, scenario, folder):
        was = scenario.inputs.percentages_from.scenario
        now = roll_forward.scenario_for(rolled.keys["year"], was, [*loader.load(study).scenarios])
        if now != was:
            rolled.keys["percentages_from"]["scenario"] = now
            rolled.notes.append(f"The percentages come from scenario {now}, no longer from {was}.")
    return rolled
