"""The sheets that a layout writes on. It says which number goes in which cell, and no formula.

A `TableSheet` is the general shape. Three special ones have a row for each entry of the study, a
row for each single number, and a column for each month or period.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from gmc.formats import capitalized, yes_or_no
from gmc.graph import Node, total
from gmc.problems import KeyPath
from gmc.workbook import formula_text
from gmc.workbook.book import Book, Check, Item, NamedFigure, Shown, Total
from gmc.workbook.cell_styles import FAILS, OK, Display, Role
from gmc.workbook.formula_text import Formula, as_formula, call, if_, if_error, sum_of
from gmc.workbook.sheet import Cell, Column, Given, Listing, Sheet, SheetRow, id_column

# The text under these keys decides nothing.
LABELS = frozenset({"name", "source", "reason", "unit", "month"})
_SWITCH = {0.0: "false", 1.0: "true"}


class SheetBuilder(Sheet):
    """A sheet of a book, with the means to put items in its cells."""

    def __init__(self, book: Book, name: str, title: str, columns: Sequence[Column]) -> None:
        super().__init__(name, title, columns)
        self.book = book

    def add(self, *items: Item, role: Role = Role.PLAIN, entry: KeyPath = ()) -> SheetRow:
        """Add a row, with an item for each of its first cells."""
        row = self.new_row(role)
        row.entry = entry
        for cell, item in zip(row.cells, items, strict=False):
            self.put(cell, item)
        return row

    def add_as(
        self, display: Display, label: str, items: Iterable[Item], role: Role = Role.PLAIN
    ) -> SheetRow:
        """Add a row whose items, after its label, all have one display."""
        return self.add(label, *(Shown(item, display) for item in items), role=role)

    def total(self, *items: Item) -> SheetRow:
        return self.add(*items, role=Role.TOTAL)

    def total_under(self, by_title: Mapping[str, Item], label: str = "Total") -> SheetRow:
        """Add a total that has items under just some titles, of columns that are in no band."""
        items = [None if column.band else by_title.get(column.title) for column in self.columns]
        items[self.name_column] = label
        return self.total(*items)

    def find(self, row: SheetRow, listed: SheetRow, may_be_deleted: bool = True) -> None:
        """End a row with the number of a list's row, for the formulas that read from that one.

        A row that is gone gets the number 1: the title's row, which has only blanks to read.
        """
        if listed.sheet.is_sortable:
            position = Formula(listed.position(row), listed.index + 1)
            listed.finder = self.put(row[-1], if_error(position, 1) if may_be_deleted else position)
            listed.may_be_deleted, row.finds = may_be_deleted, listed

    def put(self, cell: Cell, item: Item) -> Cell:
        """Fill a cell with an item, and return the cell."""
        if isinstance(item, Decimal):
            self._put_number(cell, self.book.graph.node(item))
        elif isinstance(item, Given):
            self._put_given(cell, item)
        elif item is None or isinstance(item, str):
            cell.value = item or None
        elif isinstance(item, Formula):
            cell.formula = item.text.replace(self.prefix, "")
            cell.value = item.value if isinstance(item.value, str) else item.number + 0.0
        elif isinstance(item, Node):
            self._put_number(cell, item)
        elif isinstance(item, Shown):
            self.put(cell, item.item).display = item.display
        elif isinstance(item, NamedFigure):
            if item.name in self.book.graph.figures:
                self.book.names[item.name] = self.put(cell, self.book.graph[item.name])
        elif isinstance(item, Total):
            rows = self.rows[self.frozen_rows : cell.row.index] if item.rows is None else item.rows
            self.put(cell, sum_of(self.down(cell.column, rows)) if rows else None)
        else:
            cell.role, cell.value = Role.FIXED, _as_constant(item)
        return cell

    def _put_number(self, cell: Cell, node: Node) -> None:
        self.book.stand_for(cell, node)
        # Adding zero turns the -0.0 of a credit with no share into 0.0.
        cell.value = float(node.value) + 0.0

    def _put_given(self, cell: Cell, given: Given) -> None:
        cell.given, book = given, self.book
        if given.derived is not None:
            self._put_number(cell, derived := book.graph.node(given.derived))
            cell.role = Role.INPUT if derived.link else cell.role
        elif (node := book.graph.inputs.get(given.key)) and node.input and node not in book.frozen:
            self._put_number(cell, node)
            cell.role = Role.INPUT
            if node.input.accepts == "flag":
                cell.given = given._replace(words=_SWITCH)
            elif not cell.value and (not node.input.is_stated or node.input.unit == "share"):
                cell.value = None
        else:
            cell.value = _as_constant(book.stated(given.path))
            cell.role = cell.role if given.path[-1] in LABELS else Role.FIXED

    def put_verdict(self, cell: Cell, holds: Formula) -> None:
        """Fill a cell with a formula that reads OK, or else FAILS in red."""
        self.verdicts.append(self.put(cell, if_error(if_(holds, OK, FAILS), FAILS)))

    def check_verdicts(self, label: str, column: int, remedy: str | Formula) -> None:
        """Add the check that no row reads FAILS. Its remedy starts with the first row that does."""
        verdicts, usual = self.whole(column), f"See {self.name}."
        first = formula_text.beside_first(FAILS, verdicts, self.whole(0))
        told = call("CONCATENATE", f"On {self.name}, see “", first, "”: ", remedy, value=usual)
        failing = formula_text.count_word(verdicts, FAILS)
        self.book.checks.append(Check(label, failing, as_formula(0), if_error(told, usual)))

    def check_numbers(self, label: str, columns: Sequence[int]) -> None:
        """Add the check that some columns have no text, which a sum would pass over unseen."""
        cells = self.block(columns)
        # The header, and any heading, is text too.
        texts = sum(isinstance(value, str) for value in cells.values)
        filled = formula_text.count_filled(cells).minus(texts)
        fix = f"On {self.name}, there is text where a number belongs. Type a number, or clear it."
        self.book.checks.append(Check(label, formula_text.count_numbers(cells), filled, fix))


def _as_constant(value: object) -> float | str | None:
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, Decimal | int):
        return float(value)
    return (", ".join(value) if isinstance(value, tuple) else str(value or "")) or None


class TableSheet(SheetBuilder):
    """The book's new last sheet, with a title, a note and a header that stay in view."""

    def __init__(
        self,
        book: Book,
        name: str,
        title: str,
        note: str,
        columns: Sequence[Column],
        listing: Listing | None = None,
    ) -> None:
        if listing:
            columns = [_titled(book, listing.path, column) for column in columns]
        super().__init__(book, name, title, columns)
        self.paragraph(title, Role.TITLE)
        self.paragraph(book.caption, Role.NOTE)
        self.paragraph(note, Role.NOTE)
        self.add_header()
        self.frozen_rows, self.listing = len(self.rows), listing
        self.name_column = int(columns[0].title in ("Id", "Account"))
        book.sheets.append(self)

    def add_entries(self, ids: Iterable[str] | None = None) -> list[SheetRow]:
        """Add a row with each column's content for some entries of the listing; by default, all."""
        assert self.listing
        path = self.listing.path
        entries = [(*path, key) for key in (self.book.stated(path) if ids is None else ids)]
        return [self.add(*(_content(c, x) for c in self.columns), entry=x) for x in entries]

    def add_list(self) -> list[SheetRow]:
        """Add every entry to a sheet that has nothing but inputs, and so may be sorted."""
        rows = self.add_entries()
        self.allow_sorting()
        return rows


def _titled(book: Book, path: KeyPath, column: Column) -> Column:
    """Give the column of a key the schema's title. A band above it already says the unit."""
    if column.title or not isinstance(column.content, str):
        return column
    key = (*path, next(iter(book.stated(path)), "any"), column.content)
    return column._replace(title=book.title_of(key, with_unit=not column.band))


def _content(column: Column, entry: KeyPath) -> Any:
    if isinstance(content := column.content, str):
        return Given((*entry, content))
    return content(entry[-1]) if callable(content) else content and Given((*entry, *content))


class EntrySheet(TableSheet):
    """A table of the entries under `path`, whose ids and names come before these columns."""

    def __init__(
        self, book: Book, name: str, title: str, note: str, path: KeyPath, columns: Sequence[Column]
    ) -> None:
        entries = book.stated(path)
        has_names = any(hasattr(entry, "name") for entry in entries.values())
        names = Column("Name", 34, content="name") if has_names else Column("Name", 8)
        columns = [id_column(entries), names, *columns]
        super().__init__(book, name, title, note, columns, Listing(path))


class ItemSheet(TableSheet):
    """A table with a row for each single number, and its basis: where it comes from."""

    def __init__(self, book: Book, name: str, title: str, note: str) -> None:
        columns = [Column("Item", 58), Column("Value", 20, Display.CENTS), Column("Basis", 40)]
        super().__init__(book, name, title, note, columns)

    def item(
        self, label: str, item: Item, display: Display = Display.CENTS, basis: str = ""
    ) -> SheetRow:
        return self._with_basis(self.add(label, Shown(item, display), basis))

    def result(self, label: str, item: Item, display: Display = Display.CENTS) -> SheetRow:
        """Add a number that closes some rows, in the look of a total."""
        return self._with_basis(self.total(label, Shown(item, display)))

    def given(self, key: str, display: Display = Display.CENTS, basis: str = "") -> SheetRow:
        """Add an input by its dotted key, with the schema's words for its label."""
        path = tuple(key.split("."))
        return self.item(self.book.title_of(path), Given(path), display, basis)

    def figures(self, prefix: str, *names: str) -> None:
        """Add some figures in dollars, each with its own label."""
        for name in (f"{prefix}.{name}" for name in names):
            self.item(self.book.graph.figures[name].label, NamedFigure(name))

    def _with_basis(self, row: SheetRow) -> SheetRow:
        if (node := row[1].node) and not row[2].value:
            row[2].value = basis_of(node) or None
        return row


def basis_of(node: Node) -> str:
    """Return the study that a number comes from, or the rule behind it."""
    if node.link:
        return f"From {node.link.study}, scenario {node.link.scenario}"
    return capitalized(node.figure.rule if node.figure and not node.input else "")


class PeriodSheet(TableSheet):
    """A table with a column for each month or period. A last column called Year adds them up."""

    def series(
        self, label: str, numbers: Sequence[Item], display: Display, role: Role = Role.PLAIN
    ) -> None:
        """Add a row with a number for each period. Dollars and volumes add up to the year's."""
        row = self.add_as(display, label, numbers, role)
        if self.columns[-1].title == "Year" and display in (Display.CENTS, Display.WHOLE):
            self.put(row[-1], Shown(sum_of(row.across([1, len(numbers)])), display))

    def breakdown(
        self,
        heading: str,
        names: Mapping[Any, str],
        by_period: Sequence[Mapping[Any, Any]],
        display: Display = Display.CENTS,
        has_total: bool = False,
    ) -> None:
        """Add a heading, and under it a row for each id that any period has a number for."""
        if not any(by_period):
            return
        self.paragraph(heading)
        for key, name in names.items():
            numbers = [own.get(key) for own in by_period]
            if any(number is not None for number in numbers):
                self.series(name, numbers, display)
        if has_total:
            self.series("Total", [total(own.values()) for own in by_period], display, Role.TOTAL)
