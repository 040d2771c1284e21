"""The order of the budget lines: by component and group, so that each is one run of rows.

A subtotal is then the sum of its own rows. A lookup over a whole column would include the rows
that follow that subtotal, which a spreadsheet takes for a circular reference.
"""

from typing import NamedTuple

from gmc.study.schema import Inputs
from gmc.workbook.sheet import Column, Sheet
from gmc.workbook.styles import Role


class Section(NamedTuple):
    """A component or a group. A component's `members` include the lines of its groups."""

    key: str
    name: str
    is_component: bool
    own_lines: list[str]
    members: list[str]


def outline(inputs: Inputs) -> list[Section]:
    """Each component that has lines, followed by its groups that have any."""
    lines: dict[str, list[str]] = {key: [] for key in [*inputs.components, *inputs.groups]}
    for key, line in inputs.lines.items():
        lines[line.group].append(key)
    sections = []
    for key, component in inputs.components.items():
        groups = [
            Section(name, group.name, False, lines[name], lines[name])
            for name, group in inputs.groups.items()
            if group.component == key and lines[name]
        ]
        if members := [*lines[key], *(line for group in groups for line in group.members)]:
            sections += [Section(key, component.name, True, lines[key], members), *groups]
    return sections


def id_column(ids: list[str]) -> Column:
    return Column("Id", min(max(8, *(len(key) + 2 for key in ids)), 26))


def list_lines(sheet: Sheet, inputs: Inputs, sections: list[Section]) -> dict[str, int]:
    """Write the headings, and each line's id and name. Returns the row of each line."""
    rows = {}
    for section in sections:
        role = Role.HEADING if section.is_component else Role.SUBHEADING
        sheet.new_row(section.key, section.name, role=role)
        for key in section.own_lines:
            rows[key] = sheet.new_row(key, inputs.lines[key].name)
    return rows
