"""`gmc import`: from edited workpapers to a what-if with just what was changed.

The study that they came from is laid out again, and the file is compared with that layout row by
row. So a row is known by its id or its label, wherever it has moved. In comes an xlsx file,
and out goes a YAML file. Start with `import_workpapers`, which has a step for each module here.
"""

from pathlib import Path
from typing import NamedTuple

from gmc.api.study import Study
from gmc.workbook.importing.base_study import BaseStudy, find_base
from gmc.workbook.importing.reader_edits import ReaderEdits, find_edits
from gmc.workbook.importing.saved_workbook import read_saved
from gmc.workbook.importing.what_if_file import Agreement, agreement, check_free, write_what_if


class Imported(NamedTuple):
    """What an import found and wrote, for the command to report."""

    base: BaseStudy
    findings: ReaderEdits
    what_if: Study
    agreement: Agreement


def import_workpapers(file: Path, out: Path, base: str | None = None) -> Imported:
    """Write the edits in `file` as the what-if `out`. `base` names the study, if it has moved."""
    check_free(out)
    saved = read_saved(file)
    found = find_base(saved, base, out.parent)
    findings = find_edits(saved, found)
    what_if = write_what_if(out, saved, found, findings)
    return Imported(found, findings, what_if, agreement(saved, found, findings, what_if))
