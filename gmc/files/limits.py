"""How large an input may be. Each limit is far above real use; docs/files.md lists them."""

from pathlib import Path
from typing import NamedTuple

from gmc.problems import InputError, Place, Problem

MEGABYTE = 1_000_000


class TableLimits(NamedTuple):
    """The largest size of a table: of its file, and once that is opened."""

    file_bytes: int
    unzipped_bytes: int
    rows: int
    columns: int
    sheet_cells: int


TABLE = TableLimits(20 * MEGABYTE, 100 * MEGABYTE, 100_000, 500, 10_000_000)
# Timecards and the ledger.
LONG_TABLE = TableLimits(1_000 * MEGABYTE, 500 * MEGABYTE, 20_000_000, 500, 20_000_000)
YAML_BYTES = 1 * MEGABYTE
YAML_DEPTH = 20
YAML_VALUES = 50_000
EXTENDS_DEPTH = 20
SCENARIOS = 50


def too_large(place: Place, what: str, limit: str) -> InputError:
    """Make the error for an input that is past a limit."""
    fix = "Check that this is the right file, and remove what the study does not use."
    return InputError(Problem(place, f"{what}; the limit is {limit}.", fix))


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a whole file. One that is too large is refused before it is opened."""
    place = Place(str(path))
    try:
        if not path.is_file():
            raise InputError(Problem(place, "there is no such file.", "Check its name and folder."))
        if (size := path.stat().st_size) > limit:
            what = f"the file has {size / MEGABYTE:,.1f} MB"
            raise too_large(place, what, f"{limit // MEGABYTE:,} MB")
        return path.read_bytes()
    except OSError as error:
        fix = "Close any program that has it open, and check its permissions."
        raise InputError(Problem(place, f"cannot be read: {error.strerror}.", fix)) from None
