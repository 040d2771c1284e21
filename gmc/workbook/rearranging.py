"""What keeps the results right, or the Summary honest, when rows are sorted, inserted or deleted.

A list that `Sheet.allow_sorting` has accepted is read by its ids, so its order does not matter. The
Added rows sheet counts what is inserted in it, where a layout has said how. Every other sheet is
read by position. The hidden Layout sheet therefore watches each of their rows and columns, and
has a message for the Summary if one moves, goes, or comes with numbers that no formula reads.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial

from gmc.graph import Node
from gmc.workbook.book import Book, Check, NewRows, OpenList
from gmc.workbook.cell_styles import OK, Display, Role
from gmc.workbook.formula_text import Formula, as_formula, beside_first, call, count_word, if_error
from gmc.workbook.sheet import ROOM, Cell, Column, Sheet, SheetRow, columns_of, letters
from gmc.workbook.sheet_shapes import SheetBuilder, TableSheet

# The Added rows sheet.

ADDED_ROWS = "Added rows"
ROWS_ADDED, _NUMBERS, _IN_PLACE, _MOVED, _FIRST_SUM = range(1, 6)


def add_added_rows(book: Book) -> dict[Sheet, list[SheetRow]]:
    """Add a block of rows for each list that counts inserted ones, and return those blocks."""
    if not (lists := book.counting.values()):
        return {}
    note = (
        "A row that you insert in one of these lists is added up here, and so counts in the "
        "results. It is known by an id that was not there when the workbook was written."
    )
    columns = [
        Column("Under the heading", 46),
        *columns_of(Display.WHOLE, "Rows added", "Numbers in them", "Row of the heading", width=9),
        *columns_of(Display.WHOLE, "Rows moved elsewhere"),
        *columns_of(Display.WHOLE, "Added") * max(len(one.titles) for one in lists),
    ]
    sheet = TableSheet(book, ADDED_ROWS, "Rows that were added to a list", note, columns)
    blocks, blanks = {}, [None] * (_FIRST_SUM - 1)
    for one in lists:
        sheet.add(f"On {one.sheet.name}", *blanks, *one.titles, role=Role.HEADING)
        said = one.known.note
        said.value = f"{said.value} The totals include any rows that you add: see Added rows."
        blocks[one.sheet] = [_count(sheet, one, new_rows) for new_rows in one.new_rows]
    return blocks


def _count(sheet: SheetBuilder, open_list: OpenList, new: NewRows) -> SheetRow:
    """Add the row that counts and sums some new rows.

    With none, no sum is worked out: its range may hold shares that follow from it.
    """
    listed = open_list.sheet
    heading = None if isinstance(new.where, str) else new.where
    first = heading or listed.body[0]
    below = listed.rows[first.index + 1 :] if heading else []
    until = next((row for row in below if row.opens), None)
    top, bottom = first.index + 1, until.index + 1 if until else len(listed.rows) + ROOM
    names = [letters(column) for column in range(len(listed.columns))]
    ranges = [f"{listed.prefix}${name}${top}:${name}${bottom}" for name in names]
    is_added = f"ISNA(MATCH({ranges[0]},{open_list.known.whole(0).text},0))"
    is_added += f"*{new.only_if.format(*ranges)}" if new.only_if else ""
    counts = f"{is_added}*ISNUMBER({ranges[open_list.column]})"
    area = f"{listed.prefix}$A${top}:${names[-1]}${bottom}"
    rows, typed = (Formula(f"SUMPRODUCT({x})", 0) for x in (counts, f"{counts}*ISNUMBER({area})"))
    row = sheet.add(str(heading[0].value if heading else new.where), rows, typed)
    if heading:
        # It is zero once a sort has put something else in the heading's place.
        there = heading[0].fixed.text
        place = f"IFERROR(IF({there}={row[0].address},ROW({there}),0),0)"
        sheet.put(row[_IN_PLACE], Formula(place, heading.index + 1))
        own = listed.rows[heading.index : until.index if until else None]
        sheet.put(row[_MOVED], _moved_away(own, until))
    is_none = f"$B{row.index + 1}=0"
    for cell, (numbers, factors) in zip(row.cells[_FIRST_SUM:], new.sums, strict=False):
        # A constant is one node wherever it stands, so nothing can be added to just this one.
        nodes = [node for node in map(sheet.book.graph.node, numbers) if node.op != "constant"]
        if nodes:
            added = f"SUMPRODUCT(--{is_added},{factors.format(*ranges)}){open_list.times}"
            _add_to(sheet.book, nodes, sheet.put(cell, Formula(f"IF({is_none},0,{added})", 0)))
    return row


def _moved_away(rows: Sequence[SheetRow], until: SheetRow | None) -> Formula | None:
    """Count the rows that were under a heading, which is the first, and are now somewhere else."""
    if not (finders := [row.finder for row in rows if row.finder]):
        return None
    found = finders[0].sheet.down(finders[0].column, [finders[0].row, finders[-1].row]).text
    away = f"({found}<ROW({rows[0][0].fixed.text}))"
    away += f"+({found}>ROW({until[0].fixed.text}))" if until else ""
    return Formula(f"IFERROR(SUMPRODUCT(({found}>1)*({away})),0)", 0)


def _add_to(book: Book, nodes: Sequence[Node], cell: Cell) -> None:
    """Let every formula that needs one of these numbers take it with this cell's added."""
    # These nodes are the workbook's alone, so they stay out of the graph, which others read.
    last = len(book.graph.nodes)
    extra = Node(last, "constant", (), Decimal(0))
    book.stand_for(cell, extra)
    for node in dict.fromkeys(nodes):
        whole = book.with_added.setdefault(node, Node(last, "sum", (node,), node.value))
        whole.operands += (extra,)


# The Layout sheet.

LAYOUT = "Layout"
_LABEL, _COUNT, _VERDICT = 1, 2, 3
_UNDO = "Undo that, or write the workpapers again with gmc workbook."
_ASIDE = "Keep workings of your own to the right of the table, or on a new sheet."
# Checks starts with these. `add_layout` fills in their figures.
LAYOUT_CHECKS = [
    Check("The hidden sheet Layout is as it was written", None, None, _UNDO),
    Check("The formulas find every row and column", None, None, _UNDO),
]
# A message, and what makes a formula that reads either OK or the cell with that message.
_Mishap = tuple[str, Callable[[Formula], Formula]]


def add_layout(checks: SheetBuilder, added: dict[Sheet, list[SheetRow]]) -> None:
    """Add the sheet that watches the others, once all of their rows are there."""
    book = checks.book
    watched = [sheet for sheet in book.sheets if not sheet.is_report]
    columns = [Column("Row", 8, Display.COUNT), Column("Label, or message", 60)]
    columns += [Column("Numbers", 10, Display.COUNT), Column("Result", 60)]
    note = "Each row and column of the other sheets, with its count of numbers, or −1 if it moved."
    layout = TableSheet(book, LAYOUT, "Where the formulas expect to find things", note, columns)
    layout.is_report = layout.is_hidden = True
    by_sheet = [[*_watch(layout, sheet, added.get(sheet, []))] for sheet in watched]
    # What was moved or deleted on one sheet can look like an addition on another.
    mishaps = [x for own in by_sheet for x in own[:2]] + [x for own in by_sheet for x in own[2:]]
    for said, verdict in mishaps:
        row = _numbered(layout, said)
        layout.put(row[_VERDICT], verdict(row[_LABEL].ref))
    # Its name is here, where no sorting of Checks can move it.
    failing = _numbered(layout, "Checks that fail")[_COUNT]
    book.names["checks.failing"] = layout.put(failing, failing_checks(checks))
    results, numbers = layout.whole(_VERDICT), layout.down(0, layout.body).text
    intact, found = checks.body[: len(LAYOUT_CHECKS)]
    checks.put(intact[1], Formula(f"SUMPRODUCT(--({numbers}=ROW({numbers})))", len(layout.body)))
    checks.put(intact[2], len(layout.body))
    checks.put(found[1], count_word(results, OK))
    checks.put(found[2], len(mishaps))
    checks.put(found[-2], if_error(beside_first("On *", results, results), _UNDO)).value = _UNDO


def failing_checks(checks: Sheet) -> Formula:
    """Return a formula for the count of checks that fail. One that was deleted fails too."""
    return as_formula(len(checks.verdicts)).minus(count_word(checks.whole(-1), OK))


def _numbered(layout: Sheet, label: str) -> SheetRow:
    """Add a row that starts with its own number, which tells if this sheet is rearranged."""
    row = layout.new_row(Role.NOTE)
    row[0].value, row[_LABEL].value = float(row.index + 1), label
    return row


def _counting(row: SheetRow, formula: str, cells: Sequence[Cell]) -> SheetRow:
    row[_COUNT].formula = formula
    row[_COUNT].value = float([type(cell.value) for cell in cells].count(float))
    return row


def _matters(cell: Cell) -> bool:
    return bool(cell.node or cell.formula or cell.role is Role.INPUT)


def _watch(layout: Sheet, sheet: Sheet, added: Sequence[SheetRow]) -> Iterator[_Mishap]:
    """Add the rows that watch one sheet, and yield each thing that may happen to it."""
    rows = [row for row in sheet.body if any(cell.given or _matters(cell) for cell in row.cells)]
    if not rows:
        return
    # A list may go on for ever. Under any other table, only the next row looks like part of it.
    top, bottom = ("", "") if sheet.is_sortable else ("1", str(len(sheet.rows) + 1))
    area = f"{sheet.prefix}A{top}:{letters(len(sheet.columns) - 1)}{bottom}"
    across = [_watch_column(layout, sheet, n, top, bottom) for n in range(len(sheet.columns))]
    _tell_apart(rows)
    watching = [_watch_row(layout, row, area) for row in rows]
    on = f"On {sheet.name}, "

    said = f"{on}the column “…” was deleted, moved or renamed. {_UNDO}"
    yield said, partial(_all_there, across)
    if sheet.is_sortable:
        moved = "was deleted or renamed, and the calculation needs it. Undo that."
    else:
        moved = f"was sorted, deleted or renamed, and this sheet is read by position. {_UNDO}"
    yield f"{on}the row “…” {moved}", partial(_all_there, watching)

    strays = f"COUNT({area})>SUM({layout.down(_COUNT, across).text})"
    said = f"{on}a column was added, and no formula reads its numbers. Delete it. {_ASIDE}"
    yield said, partial(_unless, strays)
    strays = f"COUNT({area})>SUM({layout.down(_COUNT, watching).text})"
    if added:
        numbers, in_place, away = (
            added[0].sheet.down(n, added).text for n in (_NUMBERS, _IN_PLACE, _MOVED)
        )
        is_in_place = f"(COUNTIF({in_place},0)=0)"
        strays += f"+SUM({numbers})*{is_in_place}"
        said = (
            f"{on}a row was moved under another heading, and still counts under its own. "
            "Move it back, or make the change in the study's files."
        )
        # A sort may leave the headings where they were by chance. Moving a row shifts them.
        were = sum(row[_IN_PLACE].ref.number for row in added)
        yield said, partial(_unless, f"SUM({away})*{is_in_place}*(SUM({in_place})<>{were:.0f})>0")
        fix = sheet.how_to_add
    elif sheet.listing:
        fix = "Run gmc import on this file to take it into a what-if, which has the right results."
    else:
        fix = f"Delete it, and add it to the study's files. {_ASIDE}"
    yield f"{on}a row was added that the formulas cannot count. {fix}", partial(_unless, strays)


def _watch_column(layout: Sheet, sheet: Sheet, n: int, top: str, bottom: str) -> SheetRow:
    assert sheet.header
    cells, title = [row.cells[n] for row in sheet.rows], sheet.header[n]
    watching = _numbered(layout, str(title.value))
    count = f"COUNT({sheet.prefix}{letters(n)}{top}:{letters(n)}{bottom})"
    if n in sheet.identity or any(map(_matters, cells)):
        count = f"IFERROR(IF(EXACT({title.ref.text},{watching[_LABEL].address}),{count},-1),-1)"
    else:
        count = f"IFERROR({count},0)"
    return _counting(watching, count, cells)


def _watch_row(layout: Sheet, row: SheetRow, area: str) -> SheetRow:
    named = _label_cells(row)
    watching = _numbered(layout, " ".join([str(cell.value or "") for cell in named]))
    if row.sheet.is_sortable:
        position, gone = row.position(watching), 0 if row.may_be_deleted else -1
        count = f"IF(ISERROR({position}),{gone},COUNT(INDEX({area},{position},0)))"
    else:
        label = '&" "&'.join([cell.ref.text for cell in named])
        cells = f"{row[0].ref.text}:{row[-1].address}"
        count = f"IFERROR(IF(EXACT({label},{watching[_LABEL].address}),COUNT({cells}),-1),-1)"
    return _counting(watching, count, row.cells)


def _label_cells(row: SheetRow) -> list[Cell]:
    """Return the cells that a row is known by.

    With a name in the second column, a sort that leaves out the first shows too.
    """
    name, is_list = row[1], row.sheet.is_sortable
    is_named = isinstance(name.value, str) and not (is_list or name.formula or name.given)
    columns = sorted({*row.sheet.identity, 1}) if is_named else row.sheet.identity
    return [cell for column in columns if (cell := row.cells[column]).value] or [row[0]]


def _tell_apart(rows: Sequence[SheetRow]) -> None:
    """Number the second of two rows with one label, since they could change places unseen."""
    seen: Counter[object] = Counter()
    for row in rows:
        cells = _label_cells(row)
        seen[key := (row.heading, *[cell.value for cell in cells])] += 1
        if seen[key] > 1 and not cells[0].given and row.role is not Role.TOTAL:
            row.was = row.was or str(cells[0].value)
            cells[0].value = f"{cells[0].value} ({seen[key]})"


def _all_there(rows: Sequence[SheetRow], said: Formula) -> Formula:
    labels, counts = (rows[0].sheet.down(column, rows) for column in (_LABEL, _COUNT))
    first = beside_first(-1, counts, labels)
    return call("IFERROR", call("SUBSTITUTE", said, "…", first), OK, value=OK)


def _unless(is_wrong: str, said: Formula) -> Formula:
    return call("IFERROR", call("IF", Formula(is_wrong), said, OK), said, value=OK)
