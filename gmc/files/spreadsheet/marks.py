"""What a worksheet holds besides its values. Rows and columns count from zero here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

from gmc.files.stated_units import format_scales

Address = tuple[int, int]
# Whether a file's formulas were calculated. It is "yes" where a spreadsheet program saved it,
# "probably" where some of them have results, and "unknown" where its format does not tell.
Calculated = Literal["yes", "probably", "no", "unknown"]
PERCENT = "0%"

_BUILT_IN_PERCENTS = (9, 10)
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].')


class Area(NamedTuple):
    """A rectangle of cells, by its first and last row and column."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Marks:
    """What a scan has found in one worksheet, and how far its cells reach.

    `unsaved` are the formulas with no saved result. `zeros` has each formula whose saved result is
    zero or empty, with its text if known. `stale` are those of them that a spreadsheet program
    saved, but that should not be zero. `sums` are the formulas that only add up other cells of
    their column. `formats` has the number format of each cell that shows a percentage, thousands or
    millions.
    """

    height: int = 0
    width: int = 0
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    errors: dict[Address, str] = field(default_factory=dict)
    unsaved: set[Address] = field(default_factory=set)
    zeros: dict[Address, str] = field(default_factory=dict)
    sums: set[Address] = field(default_factory=set)
    stale: set[Address] = field(default_factory=set)
    formats: dict[Address, str] = field(default_factory=dict)

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)


class WorkbookScan(NamedTuple):
    """A workbook's worksheets, with functions that scan only those that are read."""

    sheets: list[str]
    marks: Callable[[str], Marks]
    calculated: Callable[[], Calculated]


@cache
def column_index(letters: str) -> int:
    """Give a column's position from its letters: 0 for A."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def cell_name(row: int, column: int) -> str:
    """Name a cell as Excel does: A1 for row 0 and column 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def adds_up_its_column(formula: str, column: int) -> bool:
    """Say whether a formula does nothing but add cells of its own column."""
    text = re.sub(r"[$\s]", "", formula)
    cells = r"[A-Z]+[0-9]+(?:[:,+][A-Z]+[0-9]+)"
    if not re.fullmatch(rf"(?:SUM\(|SUBTOTAL\((?:9|109),){cells}*\)|\+?{cells}+", text):
        return False
    return all(column_index(letters) == column for letters in re.findall("([A-Z]{1,3})[0-9]", text))


def telling_styles(format_ids: list[int], own_formats: Mapping[int, str]) -> dict[int, str]:
    """Find the styles, by position, whose format shows a number at another scale."""
    telling = dict.fromkeys(_BUILT_IN_PERCENTS, PERCENT)
    for key, code in own_formats.items():
        if "%" in _LITERAL_TEXT.sub("", code):
            telling[key] = PERCENT
        elif format_scales(code):
            telling[key] = code
    return {at: telling[key] for at, key in enumerate(format_ids) if key in telling}
