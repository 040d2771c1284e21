"""Reading explanations.yml. Each explanation pins the values that it was written for."""

from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gmc.files.numbers import parse_number
from gmc.files.yaml_file import Entry, read_yaml
from gmc.problems import BadValueError, Place, Problem, quoted, suggestion
from gmc.review.reconcile.printed import Address, text_at
from gmc.review.reconcile.result import DISCREPANCY, Comparison, Explanation
from gmc.study.sources import keys_of

EXPLANATIONS_FILE = "explanations.yml"

_IN_PUBLICATION = {"publication": True, "ours": False}
_CELL = "[table, row, column, printed, computed]"
_CELL_FIX = f"Write '- {_CELL}', with quotes around anything that has a comma in it."


class Pin(NamedTuple):
    """An explanation's claim on one cell. The numbers are as a comparison's texts show them."""

    explanation: Explanation
    printed: Decimal
    computed: Decimal
    place: Place

    def holds_for(self, comparison: Comparison) -> bool:
        return (
            comparison.status == DISCREPANCY
            and comparison.computed is not None
            and self.printed == parse_number(comparison.printed_text)
            and self.computed == parse_number(comparison.computed_text)
        )

    def why_stale(self, address: Address, comparison: Comparison | None) -> Problem:
        subject = f"the explanation {quoted(self.explanation.id)} is about {address}"
        if comparison is None:
            message = f"{subject}, which is not among the printed results."
            return Problem(self.place, message, "Correct the labels, or remove this cell.")
        if comparison.status != DISCREPANCY:
            return Problem(self.place, f"{subject}, which is no discrepancy.", "Remove this cell.")
        now = f"printed {comparison.printed_text}, computed {comparison.computed_text}"
        fix = "Check that the explanation is still true, then write these values."
        return Problem(self.place, f"{subject}, which has other values: {now}.", fix)


def read_pins(path: Path, problems: list[Problem]) -> dict[Address, Pin]:
    pins: dict[Address, Pin] = {}
    for name, entry in read_yaml(path, problems).items() if path.exists() else ():
        keys = dict(keys_of(entry, problems, ("cause", "text", "cells")))
        cause, text = (text_at(keys, key, entry, problems) for key in ("cause", "text"))
        if cause and cause not in _IN_PUBLICATION:
            message = f"{quoted(cause)} is not a cause."
            problems.append(
                Problem(keys["cause"].place, message, suggestion(cause, _IN_PUBLICATION))
            )
        explanation = Explanation(name, text, _IN_PUBLICATION.get(cause, False))
        cells = keys["cells"].value if "cells" in keys else None
        if not isinstance(cells, list) or not cells:
            problems.append(Problem(entry.place, f"{quoted(name)} lists no cells.", _CELL_FIX))
            continue
        for cell in cells:
            try:
                address, pin = _pin(cell, explanation)
                if address in pins:
                    message = f"{address} is also explained on line {pins[address].place.line}."
                    raise BadValueError(message, "Keep one of the two.")
                pins[address] = pin
            except BadValueError as error:
                problems.append(Problem(cell.place, error.message, error.fix))
    return pins


def _pin(cell: Entry, explanation: Explanation) -> tuple[Address, Pin]:
    items = cell.plain() if isinstance(cell.value, list) else []
    if len(items) != 5 or not all(isinstance(item, str) for item in items):
        raise BadValueError(f"this is not {_CELL}.", _CELL_FIX)
    printed, computed = map(parse_number, items[3:])
    return Address(*items[:3]), Pin(explanation, printed, computed, cell.place)
