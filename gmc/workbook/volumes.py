"""The Volumes sheet: each charge's billing determinant, with its adjustments."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.study.schema import Adjustment, Inputs
from gmc.workbook.formulas import count_filled, count_numbers, if_
from gmc.workbook.sheet import Book, Cell, Column, Sheet
from gmc.workbook.styles import Format, Role

_VOLUME, _SOURCE = 1, 2


def add_volumes(book: Book, inputs: Inputs) -> dict[str, Cell]:
    """The adjusted volume by category, and by part where the parts are charges."""
    columns = [
        Column("Item", 60),
        Column(f"Volume ({inputs.volume_unit})", 20, Format.WHOLE),
        Column("Source", 30),
    ]
    note = "An adjustment is added to the volume; a negative one takes some off."
    sheet = book.table("Volumes", "Billing volumes", note, columns)
    volumes = {}
    for key, category in inputs.categories.items():
        sheet.paragraph(category.name, Role.HEADING)
        base = _input(sheet, "Volume", category.volume, category.source)
        volumes[key] = _adjusted(sheet, base, category.name, category.adjustments)
        for name, part in category.parts.items() if category.separate_charges else ():
            sheet.paragraph(part.name, Role.SUBHEADING)
            own = _input(sheet, "Own volume, if not the category's", part.volume, part.source)
            row = sheet.new_row("Volume")
            base = sheet.put(row, _VOLUME, if_(own.equals(0), volumes[key], own))
            volumes[name] = _adjusted(sheet, base, part.name, part.adjustments)
    typed = sheet.down(_VOLUME, range(sheet.header_rows, sheet.rows))
    book.check_count("All volumes are numbers", count_numbers(typed), count_filled(typed))
    return volumes


def _input(sheet: Sheet, label: str, volume: Decimal | None, source: str) -> Cell:
    row = sheet.new_row(label)
    sheet.text(row, _SOURCE, source)
    return sheet.input(row, _VOLUME, volume)


def _adjusted(sheet: Sheet, base: Cell, name: str, adjustments: Mapping[str, Adjustment]) -> Cell:
    for adjustment in adjustments.values():
        _input(sheet, adjustment.name, adjustment.volume, adjustment.source)
    return sheet.total_row(f"Total, {name}", range(base.row, sheet.rows), [_VOLUME])[_VOLUME]
