"""The comments in a file that gmc writes. A key with none here gets its schema's description."""

from collections.abc import Collection

from pydantic import BaseModel

from gmc.problems import KeyPath
from gmc.study.loader import COST_STUDY
from gmc.study.writing.keys import field_at
from gmc.study.writing.yaml_text import Remarks

_REMARKS = {
    "tables": "Each sheet is a table.",
    "author": "You, or your organization.",
    "budget_year": "Whose budget the lines are.",
    "units": "Of every budget amount, the prior study's too. Rates are in dollars.",
    "categories": "Each category is a column of the lines table, and so is each of its parts.",
    "components": (
        "A line's group is one of these components, or one of the groups.\n"
        "The kind decides in which step of the paper a component appears."
    ),
    "fees": "Revenue = rate x volume x periods. It comes off the category's total.",
    "supplemental_fees": "Listed in the paper only. Their revenue is among the budget lines.",
    "tor": "A fee whose rate is derived from the cost of some activities.",
    "rounding": "Rounding that is part of the method, all half up. --exact turns it off.",
    "edam": "The ramp-in of a market's new members. Delete it, and its section leaves the paper.",
    "cap": "A forecast of its own. Delete it, and its section leaves the paper.",
    "prior": "What the results are compared with. None of it enters a rate.",
    "scenarios": (
        "The first scenario is the body of the paper; each further one is an appendix.\n"
        "A scenario holds only what it changes, with the same keys as --set."
    ),
    "percentages_from": "The study that gives every percentage not stated below.",
    "gmc": "Schedule 1, the Grid Management Charge. Amounts are in dollars, and volumes in MWh.",
    "access": "Schedule 3, the access and wheeling charges.",
    "intermittent": "Schedule 4, the fees of intermittent resources.",
    "cpm": "Schedule 6, capacity payments.",
}
_PROPOSAL = """\
What the study asks for. An item's values are the results that it adopts.
 proposal:
   items:
     shares: {name: Cost category percentages, adopts: percentages, effective: 2030-01-01}
"""
_SCENARIOS = """\
The first scenario is the body of the paper; each further one is an appendix.
 scenarios:
   proposed:
   unrounded:
     changes:
       rounding.exact: true
"""


def about(model: type[BaseModel]) -> Remarks:
    def remark(path: KeyPath) -> str:
        field = field_at(model, path)
        return _REMARKS.get(".".join(path)) or (field and field.description) or ""

    return remark


def examples(kind: str, present: Collection[str]) -> str:
    """How to add the keys that a study is likely to want, and does not have."""
    offered = {"proposal": _PROPOSAL * (kind == COST_STUDY), "scenarios": _SCENARIOS}
    return "\n".join(text for key, text in offered.items() if text and key not in present)
