"""Writing a study's tables as one workbook to type in.

It has no formulas, so it reads the same whichever program saved it last.
"""

import datetime
import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import xlsxwriter
from pydantic import BaseModel
from xlsxwriter.utility import xl_rowcol_to_cell

from gmc import formats
from gmc.files.header import InputColumn
from gmc.study.keys import field_at, value_at
from gmc.study.load.table_keys import HOME_OF
from gmc.study.schema import INDIRECT, RC
from gmc.study.write.plain_keys import DollarPart, Keys, PlainTable, spelled

_HEADER_ROW = 2
_SPARE_ROWS = 200
_EXCEL_DIGITS = 15
_WIDEST = {"id": 22, "key": 80, "what": 70}
_NAVY, _RULE = "#1F3552", "#D9DEE5"
_FONT = {"font_name": "Arial", "font_size": 9, "valign": "top"}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": _NAVY, "text_wrap": True}
_HEADER["valign"] = "bottom"
_BROKEN = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
_GUIDES = {
    "lines": (
        "Amounts are in {units}, and credits are negative. "
        "Shares turn red unless they add to 100%, or in $ to the amount. "
        "Type a new line in the first free row."
    ),
    "categories": "Each category's billing determinant for a year.",
    "fees": "Rates are in dollars. Revenue = rate x volume x periods.",
    "supplemental_fees": "Rates are in dollars. Their revenue is among the budget lines.",
    "drivers": "A quantity for each category. A line follows one by its id, under Shares from.",
    "hours": "Each function's reported share of the hours. No rate uses it.",
    "cost_centres": "Budgets are in {units}.",
    "timecards": "Replace these with the year's hours. Keep a long export as a CSV file instead.",
    "ledger": "Amounts are in {units}. An account may have any number of rows.",
    "customers": "Each customer's volumes and counts for a year. Any money is in dollars.",
    "cap_years": "Amounts are in {units}, and offsets are negative.",
    "prior_lines": "The prior study's results, in {units}. There is nothing to type here.",
    "values": "Every other number. Amounts are in {units}, and rates in dollars.",
    "accounts": "Amounts are in dollars. Debits are positive, and credits negative.",
}
_USUAL_GUIDE = "Amounts are in dollars, volumes in MWh, and dates year-month-day."
_ID_LISTS: Mapping[str, tuple[str, ...]] = {
    "group": ("groups", "components"),
    "category": ("categories",),
    "function": ("functions",),
    "owner": ("owners",),
}
_ACRONYMS = ("id", "rc", "crr", "tor", "weim", "scid", "mw", "purpa", "sc")


def workbook(sheets: Sequence[PlainTable], model: type[BaseModel], keys: Keys) -> bytes:
    """Write a sheet for each table. The study's `keys` give its units and a column's choices."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for sheet in sorted(sheets, key=lambda sheet: sheet.name == "prior_lines"):
            _InputSheetWriter(book, sheet, model, keys).write()
    return content.getvalue()


class _InputSheetWriter:
    """The writer of one sheet: its title, a line of guidance, the header, rows and spare rows."""

    def __init__(self, book: Any, sheet: PlainTable, model: type[BaseModel], keys: Keys) -> None:
        self.book, self.sheet, self.model, self.keys = book, sheet, model, keys
        self.title = _in_words(sheet.name)
        self.page = book.add_worksheet(self.title)
        self.rows = (_HEADER_ROW + 1, _HEADER_ROW + len(sheet.rows) + _SPARE_ROWS)

    def look(self, **options: object) -> Any:
        return self.book.add_format(_FONT | options)

    def write(self) -> None:
        page, columns = self.page, [*self.sheet.columns, InputColumn("notes")]
        own_units = self.sheet.name == "ledger" and value_at(self.keys, ("ledger", "units"))
        units = own_units or self.keys.get("units", "dollars")
        guide = _GUIDES.get(self.sheet.name, _USUAL_GUIDE)
        guide = guide.format(units=units if units == "dollars" else f"{units} of dollars")
        page.write_string(0, 0, self.title, self.look(bold=True, font_size=14, font_color=_NAVY))
        page.write_string(1, 0, guide, self.look(font_color="#595959"))
        page.set_row(0, 22)
        page.set_row(1, 18)
        page.set_row(_HEADER_ROW, 38 if len(columns) > 8 else 26)
        for at, column in enumerate(columns):
            self._column(at, column, [row[at] if row[at:] else None for row in self.sheet.rows])
        self._mark_broken_shares()
        page.freeze_panes(_HEADER_ROW + 1, 2 if columns[1].key == "name" else 0)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(_HEADER_ROW)

    def _column(self, at: int, column: InputColumn, cells: list[object]) -> None:
        is_input = column.is_numeric and self.sheet.name != "prior_lines"
        options: dict[str, object] = {"num_format": _number_format(column, cells)}
        options |= {"font_color": "#0000FF"} if is_input else {}
        options |= {"align": "right"} if column.is_numeric else {"align": "left", "indent": 1}
        texts = [spelled(cell, grouped=True) for cell in cells if cell is not None]
        label = _in_words(column.key)
        widest = max([*map(len, texts), *map(len, label.split()), 7])
        width = min(widest, 16 if column.is_numeric else _WIDEST.get(column.key, 48)) * 0.9 + 3
        # The whole column, so that a new row is like the others and a code keeps its zeros.
        self.page.set_column(at, at, 30 if column.key == "notes" else width, self.look(**options))
        self.page.write_string(_HEADER_ROW, at, label, self.look(**options | _HEADER))
        options |= {"border": 1, "border_color": _RULE}
        options |= {"bg_color": "#FFFBEA"} if is_input else {}
        look = self.look(**options)
        parts = [cell for cell in cells if isinstance(cell, DollarPart)]
        money = {"num_format": "$" + _number_format(InputColumn("", "number"), [*parts])}
        in_dollars = self.look(**options | money) if parts else look
        for row, cell in enumerate(cells, start=_HEADER_ROW + 1):
            self._cell(row, at, cell, in_dollars if isinstance(cell, DollarPart) else look)
        self._offer_choices(at, column)

    def _cell(self, row: int, at: int, cell: object, look: Any) -> None:
        if cell is None:
            self.page.write_blank(row, at, None, look)
        elif isinstance(cell, datetime.date):
            self.page.write_datetime(row, at, cell, look)
        elif isinstance(cell, Decimal) and Decimal(f"{float(cell):.{_EXCEL_DIGITS}g}") == cell:
            self.page.write_number(row, at, float(cell), look)
        else:
            # As text, a number keeps more digits than Excel has, and "=1" is no formula.
            self.page.write_string(row, at, spelled(cell), look)

    def _offer_choices(self, at: int, column: InputColumn) -> None:
        """Offer a list to pick from, which does not refuse an id that the study gains later."""
        home = HOME_OF.get(self.sheet.name, (self.sheet.name,))
        field = field_at(self.model, (*home, "", column.key))
        schemas = (getattr(x, "json_schema", {}) for x in (field.info.metadata if field else ()))
        choices: list[str] = [choice for schema in schemas for choice in schema.get("enum", ())]
        choices += ["yes", "no"] * (column.kind == "flag")
        for key in _ID_LISTS.get(column.key, ()) if field else ():
            choices += self.keys.get(key, ())
        if choices and len(",".join(choices)) <= 255 and not any("," in x for x in choices):
            rule = {"validate": "list", "source": choices, "show_error": False}
            self.page.data_validation(self.rows[0], at, self.rows[1], at, rule)

    def _mark_broken_shares(self) -> None:
        """Turn a row's shares red unless they add to nothing, to 100%, or to its amount."""
        categories = self.keys.get("categories", {})
        wholes = [[*categories, RC, INDIRECT], *(c.get("parts", ()) for c in categories.values())]
        (top, bottom), keys = self.rows, [column.key for column in self.sheet.columns]
        shares = [at for at, column in enumerate(self.sheet.columns) if column.kind == "share"]
        cell = partial(xl_rowcol_to_cell, top, col_abs=True)
        for whole in wholes:
            if found := [at for at in shares if keys[at] in whole]:
                total = f"SUM({cell(found[0])}:{cell(found[-1])})"
                wrong = f"{total}<>0,ABS({total}-1)>0.000001"
                if INDIRECT in whole and "amount" in keys:
                    wrong += f",ABS({total}-N({cell(keys.index('amount'))}))>0.000001"
                red = self.book.add_format(_BROKEN)
                rule = {"type": "formula", "criteria": f"=AND({wrong})", "format": red}
                self.page.conditional_format(top, found[0], bottom, found[-1], rule)


def _in_words(key: str) -> str:
    """Write a key as a header, which is read in any case and spacing. With spaces it can wrap."""
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in key.split("_"))
    return formats.capitalized(words).replace("centre", "center")


def _number_format(column: InputColumn, cells: list[object]) -> str:
    """Choose a column's format, with enough decimals for its cells."""
    if column.kind == "date":
        return "yyyy-mm-dd"
    if not column.is_numeric:
        return "@"
    cells = [x for x in cells if column.kind != "share" or not isinstance(x, DollarPart)]
    numbers = [cell.normalize() for cell in cells if isinstance(cell, Decimal)]
    places = max((-int(number.as_tuple().exponent) for number in numbers), default=0)
    if column.kind == "share":
        return "0.00%" if places > 3 else "0.0%"
    return f"#,##0.{'0' * min(max(places, 2), 4)}" if places > 0 else "#,##0"
