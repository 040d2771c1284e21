"""`gmc import`, of an edited Word file or of edited workpapers."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, NoReturn

import gmc
from gmc import formats
from gmc.cli.console import report, say, say_list, warn
from gmc.problems import InputError, Place, Problem

if TYPE_CHECKING:
    from gmc.workbook.importing import Imported

_MOST_NOTES, _MOST_FIGURES = 30, 5
_WORD_FILES = (".docx", ".docm", ".doc", ".dotx", ".odt", ".rtf", ".pdf")


def run(arguments: Namespace) -> int:
    """Import the file as a Word file or as workpapers, by its suffix."""

    def refuse(message: str, fix: str) -> NoReturn:
        raise InputError(Problem(Place(str(arguments.file)), message, fix))

    if arguments.file.suffix.lower() in _WORD_FILES:
        if not arguments.base:
            refuse("a Word file does not say where its study is.", "Add --base and its folder.")
        if arguments.out:
            refuse("a Word file's edits go into the study's own text/.", "Leave out --out.")
        return _word_file(arguments)
    if arguments.dry_run or arguments.draft:
        refuse("--dry-run and --draft are for a Word file.", "Leave them out.")
    if not arguments.out:
        refuse("edited workpapers become a what-if.", "Name it, as in --out what-if.yml.")
    return _workpapers(arguments)


def _word_file(arguments: Namespace) -> int:
    """Import a Word file. The status is 1 if an edit was left, though all the others are taken."""
    from gmc.publish.drafts.word_import import import_word

    study, is_dry = gmc.load(arguments.base), arguments.dry_run
    found = import_word(arguments.file, study, arguments.draft, arguments.run_notebooks, report)
    say(f"Compared {arguments.file} with the draft that it was made from.")
    for change in found.changes:
        say_list(f"{'Would take' if is_dry else 'Taken'} into {change.path}:", change.taken)
    say_list("Not taken:", found.left)
    if found.was_imported:
        say(f"\nThis file was imported before. To import it again, delete {found.earlier}.")
    elif not found.changes:
        say("\nThere is no edit to take, so the text is unchanged.")
    elif is_dry:
        say("\nThis was a dry run, so the text is unchanged.")
    else:
        found.write()
        say(f"\nThe earlier text is kept in {found.earlier}.")
    return int(bool(found.left))


def _workpapers(arguments: Namespace) -> int:
    """Write a what-if from workpapers. The status is 1 if it is not all that the workbook shows."""
    from gmc.workbook.importing import import_workpapers

    imported = import_workpapers(arguments.file, arguments.out, arguments.base)
    base, findings, what_if, agreement = imported
    scenario, has_others = base.origin.scenario, bool(base.study.scenarios[1:])
    warn([*what_if.warnings, *what_if.compute(scenario).warnings])
    say(f"Compared {arguments.file} with {base.study.name}{f', scenario {scenario}' * has_others}.")
    if not base.kept:
        say("These workpapers do not record their inputs, so every difference counts as an edit.")
    say_list(
        "Kept from when they were written:",
        [*base.origin.listed(), *["--exact"] * base.origin.exact],
    )
    say_list("Changed:", [f"{edit.what} ({edit.where})" for edit in findings.edits])
    if not findings.edits:
        say("\nNo input was changed.")
    say_list("Not imported (the what-if lists these too):", map(str, findings.left), _MOST_NOTES)
    drift = (
        f"{k} from {was or 'blank'} to {now or 'blank'}" for k, (was, now) in base.drift.items()
    )
    say_list("Changed in the study since, and left as the study has it:", drift, _MOST_NOTES)
    only = f" Its edits apply to scenario {scenario} alone." * (has_others and bool(findings.edits))
    say(f"\nWrote {arguments.out}.{only}")
    _say_agreement(imported)
    return int(bool(findings.left or agreement.differing))


def _say_agreement(imported: Imported) -> None:
    """Say whether the what-if's results agree with those in the workbook."""
    compared, differing, is_stored = imported.agreement
    if not is_stored:
        say("The file stores no results: the program that saved it does not calculate.")
    if not compared:
        say("To compare the what-if's results with its own, save it in Excel and import again.")
        return
    whose = "the workbook's" if is_stored else "those that the workbook's formulas give"
    if not differing:
        say(f"The what-if's results agree with {whose}, in all {compared:,} figures.")
        return
    say(
        f"The what-if's results differ from {whose}, in {len(differing):,} of {compared:,} figures:"
    )
    for figure, theirs in differing[:_MOST_FIGURES]:
        ours, there = (
            "an error" if value is None else formats.in_full(value, figure.unit, figure.volume_unit)
            for value in (figure.value, theirs)
        )
        say(f"  {figure.name}: {ours}, and in the workbook {there}")
    if unfollowed := imported.findings.unfollowed:
        say(f"The workbook's formulas do not follow {'; '.join(unfollowed[:_MOST_FIGURES])}.")
    elif not imported.findings.left and not imported.base.drift:
        say(
            "If the workbook is set to calculate by hand, recalculate it, save it and import again."
        )
