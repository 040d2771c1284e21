"""What a reader did to some workpapers."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from gmc.graph import Node
from gmc.problems import KeyPath


class Edit(NamedTuple):
    """Changes that stand or fall together. None removes a key, and a mapping is a new entry.

    One that `is_input` was typed where inputs go, so the import fails if the study refuses it.
    """

    where: str
    what: str
    changes: dict[KeyPath, Any]
    is_input: bool = False


class Note(NamedTuple):
    where: str
    what: str

    def __str__(self) -> str:
        return f"{self.where}: {self.what}"


@dataclass
class Findings:
    """`left` is what is not imported. The workbook's formulas know nothing of what is `unfollowed`.

    `numbers` are the edited inputs, as the formulas see them.
    """

    edits: list[Edit] = field(default_factory=list)
    left: list[Note] = field(default_factory=list)
    unfollowed: list[str] = field(default_factory=list)
    numbers: dict[Node, Decimal] = field(default_factory=dict)
    has_only_inputs: bool = True

    def leave(self, where: str, what: str) -> None:
        self.left.append(Note(where, what))
