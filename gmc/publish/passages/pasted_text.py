"""Text as it is pasted from Word or typed as in an email, made into the Markdown that was meant.

Markdown would drop or change some of it without a word. Each rule here either makes it print as
its author saw it, or gives a warning with its line.
"""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

from gmc.paper.markup import clean
from gmc.problems import quoted
from gmc.publish.passages.markdown import LIST_MARKER

UNKNOWN_CHARACTER = "\ufffd"
# Word keeps a character of its Symbol font at U+F000 plus its place in that font.
_SYMBOL_FONT = {
    0x20: " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_",
    0x61: "αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼",
    0xA0: "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…",
    0xD1: "∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓",
    0xE2: "®©™∑",
}
_CHARACTERS: dict[int, str] = {
    **{0xF000 + at: x for first, run in _SYMBOL_FONT.items() for at, x in enumerate(run, first)},
    # Windows punctuation that was once read as Latin-1.
    **{code: bytes([code]).decode("cp1252", "ignore") for code in range(0x80, 0xA0)},
    **dict.fromkeys([0x07, 0x0B, 0x0C, 0x2028, 0x2029], " "),  # Ends of cells, lines and pages.
    0x1E: "-",
    0xFEFF: "",
}
# Word takes its bullets from Wingdings too, whose other characters cannot be told from Symbol's.
_FONT_BULLET = re.compile("(?m)^([ \t]*)[\uf000-\uf0ff](?=\t)|^([ \t]*)[\uf0a7\uf0d8\uf0fc](?= )")
_AMBIGUOUS = re.compile("[\uf04a-\uf04c\uf0a7\uf0a8\uf0d8\uf0df\ue000-\uefff]")
_HARD_SPACE = re.compile(
    r"(?m)^\u200b*([ \t]*(?:#{1,6}|[-+*]|\d{1,9}[.)]))[\xa0\u2000-\u200a\u202f]"
)
_FRONT_MATTER = re.compile(
    r"\A\s*---[ \t]*\n[\w-]+:(?:[ \t].*)?\n(?:.*\n)*?(?:---|\.\.\.)[ \t]*$", re.M
)

_FENCE = re.compile(r"\s*(```+(?=[^`]*$)|~~~+)(.*)")
_ITEM = re.compile(
    r"(?P<indent>[ \t]*)(?:(?P<bullet>[•·▪◦●○■□‣➢✓]|[o§–—](?=\t))"
    r"|(?P<marker>\(?(?:\d{1,4}|[a-zA-Z]|[ivx]{2,6}|[IVX]{2,6})\)"
    r"|(?:\d{1,4}|[a-zA-Z]|[ivx]{2,6}|[IVX]{2,6})\.))(?P<gap>[ \t\xa0]+)(?P<words>\S.*)"
)
_MARKDOWN_ITEM = re.compile(r"\s*(?:[-+*]|\d{1,9}[.)])\s")
_INDENTED_SENTENCE = re.compile(r"(\t| {4})[A-Z“\"]\S*( +\S+){3,}[.:?!”\"]\s*")
_AMOUNT = r"(?:[$\ue017]|\d[\d,.]*(?:%| percent| million| billion))"
# As in "+ 5%", ">= 10" and "# of customers".
_SIGN = re.compile(rf"\s*(?:>(?=[=\d]| ?{_AMOUNT})|\+(?= {_AMOUNT})|#(?= of ))")
_WRAPPED_SIGN = re.compile(r"\s*[-+*>](?= [\d$(\ue017])")
_SPACED_FILE = re.compile(
    r"""\]\((?!<)([^"'\n<>\]]*?[ )][^"'\n<>\]]*?\.[A-Za-z]{3,4})( "[^"]*")?\)"""
)
_DEFINITION = re.compile(r" {0,3}\[(?!\^)([^\]]+)\]:\s*(\S*)")
_FOOTNOTE = re.compile(r" {0,3}\[\^([^\]\s]+)\]:")
ROMAN_NUMERALS = [
    x + y
    for x in ("", "x", "xx", "xxx")
    for y in ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
]
_CELL_EDGE = re.compile(r"(?<!\\)\|")

Warn = Callable[[int, str, str], None]


class TextLine(NamedTuple):
    """A line of Markdown, with the number of its line in the author's file."""

    text: str
    number: int


def readable(text: str) -> str:
    """Put ordinary characters for Word's own, and a visible one for any that cannot be known."""
    text = re.sub(r"\r\n?", "\n", text)
    if text.isascii() and text.replace("\n", "").isprintable():
        return text
    text = _AMBIGUOUS.sub(UNKNOWN_CHARACTER, _FONT_BULLET.sub(r"\1\2•", text))
    text = re.sub("[\ue000-\uf8ff]", UNKNOWN_CHARACTER, text.translate(_CHARACTERS))
    return _HARD_SPACE.sub(r"\1 ", clean(text))


def front_matter(source: str) -> str:
    """Return the `key: value` block with which some editors start a file. It is not printed."""
    return found[0] if (found := _FRONT_MATTER.match(source)) else ""


def mended(lines: list[TextLine], source: str, warn: Warn) -> list[TextLine]:
    """Mend the footnotes, lists, tables and signs of `lines`, whose values are filled in.

    `source` is what the author typed. `warn` takes a line's number, a message and a fix.
    """
    for number, text in enumerate(source.split("\n"), start=1):
        if UNKNOWN_CHARACTER in text:
            message = "a character here comes from a font of symbols, or was lost, and is unknown."
            warn(number, message, "Type the sign itself, such as − or ≥, or a word for it.")
    result: list[TextLine] = []
    for is_code, run in _by_fences(_with_distinct_footnotes(lines, source, warn), warn):
        if not is_code:
            run = list(_literal_signs(list(_tables(list(_lists(run)), warn)), source))
        result += run
    return result


def _by_fences(lines: list[TextLine], warn: Warn) -> Iterator[tuple[bool, list[TextLine]]]:
    """Divide lines into runs, and say which are fenced code or formulas, which stay as they are."""
    fence, marked = "", []
    for line in lines:
        found, was_open = _FENCE.match(line.text), bool(fence)
        if fence == "$$":
            fence = "" if "$$" in line.text or not line.text.strip() else fence
        elif fence:
            fence = "" if found and found[1].startswith(fence) and not found[2].strip() else fence
        elif found:
            fence, words = found[1], found[2].strip()
            if not re.fullmatch(r"[A-Za-z][\w+#-]*|\{.*\}|", words):
                message = f"{found[1]} starts a block of code, so {quoted(words)} is not printed."
                warn(line.number, message, "Put the words on the next line, or a \\ in front.")
        elif line.text.lstrip().startswith("$$") and line.text.count("$$") == 1:
            fence = "$$"
        marked.append((was_open or bool(fence), line))
    for is_code, run in groupby(marked, key=lambda pair: pair[0]):
        yield is_code, [line for _, line in run]


def _with_distinct_footnotes(lines: list[TextLine], source: str, warn: Warn) -> list[TextLine]:
    """Tell apart two footnotes with one label: each goes with the marks that stand before it."""
    lines, latest = list(lines), dict[str, int]()
    # In the source, since a mark may stand in a claim that does not hold.
    used = set(re.findall(r"(?m)\[\^[^\]\s]+\](?!:)|(?<=\S)\[\^[^\]\s]+\]", source))
    for at, line in enumerate(lines):
        if not (found := _FOOTNOTE.match(line.text)):
            continue
        mark, earlier = f"[^{found[1]}]", latest.get(found[1])
        latest[found[1]] = at
        if earlier is not None:
            between = range(earlier + 1, at + 1)
            is_paired = any(mark in lines[n].text for n in between[:-1])
            for n in between:
                lines[n] = lines[n]._replace(
                    text=lines[n].text.replace(mark, f"[^{found[1]}.{at}]")
                )
            outcome = "Each goes with the marks before it." if is_paired else "This is not printed."
            message = f"the footnote {mark} is also defined on line {lines[earlier].number}."
            warn(line.number, f"{message} {outcome}", "Give each note a label of its own.")
        elif mark not in used:
            message = f"nothing refers to the footnote {mark}, so it is not printed."
            warn(line.number, message, f"Put {mark} where it belongs in the text, or remove it.")
    return lines


# Lists.


def _places_of(marker: str) -> set[tuple[str, int]]:
    """List each way to read a marker: (i) is the ninth letter, or the first Roman numeral."""
    word = marker.strip("().")
    form = marker.replace(word, "{}")
    if len(marker) == 1:
        return set()  # A bullet.
    if word.isdigit():
        return {(form.format(1), int(word))}
    cased = str.upper if word.isupper() else str.lower
    found = {(form.format(cased("a")), ord(word.lower()) - 96)} if len(word) == 1 else set()
    if word.lower() in ROMAN_NUMERALS:
        found.add((form.format(cased("i")), ROMAN_NUMERALS.index(word.lower())))
    return found


def follows(marker: str, previous: str) -> bool:
    """Whether one list item's marker comes straight after another, as (b) does after (a)."""
    return any((style, place - 1) in _places_of(previous) for style, place in _places_of(marker))


def _lists(lines: list[TextLine]) -> Iterator[TextLine]:
    """Turn Word's bullets and lettered items into Markdown's, each with the marker that it had."""
    items = [_ITEM.fullmatch(line.text) for line in lines]
    markers = [item["marker"] for item in items if item and item["marker"]]
    levels: list[str] = []  # The last marker at each depth of the list that is open.
    has_own_indents = any(_MARKDOWN_ITEM.match(x.text) or x.text[:1] in (":", "[") for x in lines)
    previous, seen = "", 0
    for line, item in zip(lines, items, strict=True):
        text, is_apart = line.text, not previous.strip()
        seen += bool(item and item["marker"])
        if item and _is_item(item, previous, bool(levels), markers[max(seen - 2, 0) : seen + 1]):
            marker = item["marker"] or item["bullet"]
            depth = _depth(marker, levels)
            levels[depth:] = [marker]
            # The item stands under its author's own indentation, if that puts it in a list.
            indent = " " * sum(2 if len(x) == 1 else 3 for x in levels[:-1])
            if not depth and _MARKDOWN_ITEM.match(previous) and item["indent"]:
                indent = item["indent"]
            lead = f"1. {LIST_MARKER}{marker}{LIST_MARKER}" if item["marker"] else "- "
            text = indent + lead + item["words"]
        elif item and item["marker"] and _MARKDOWN_ITEM.match(text):
            levels[:] = [item["marker"]] * (not item["indent"] and len(item["marker"]) == 2)
        elif text[:1].strip():
            has_ended = previous.rstrip()[-1:] in ".;" and text[0].isupper()
            if levels and "\t" in previous and has_ended:
                yield TextLine("", line.number)  # In Word, it was the next paragraph.
            if is_apart or has_ended:
                levels.clear()
            if re.match(r"\d+(\.\d+)+\.?\t", text):
                yield TextLine("", line.number)  # A numbered paragraph, such as 2.1.
        elif is_apart and not levels and not has_own_indents and _INDENTED_SENTENCE.fullmatch(text):
            text = text.lstrip()  # Markdown would take it for code.
        yield TextLine(text, line.number)
        previous = line.text


def _is_item(item: re.Match[str], previous: str, is_in_list: bool, near: list[str]) -> bool:
    marker = item["marker"]
    if not marker:
        return True
    has_tab = "\t" in item["gap"] and "\t" not in item["words"]
    if marker[0].isdigit():
        # Markdown reads these itself, unless one that is not the first cuts into a paragraph.
        return has_tab or (previous.rstrip().endswith(":") and not _MARKDOWN_ITEM.match(previous))
    may_start = not previous.strip() or is_in_list or previous.rstrip()[-1] in ":;."
    is_in_series = any(follows(marker, other) or follows(other, marker) for other in near)
    return has_tab or bool(may_start and is_in_series and not re.fullmatch(r"[A-Z]\.", marker))


def _depth(marker: str, levels: list[str]) -> int:
    """Return how deep an item lies in its list.

    Pasted items lose their indentation, so a new kind of marker starts a list inside.
    """
    successors = [at for at, other in enumerate(levels) if follows(marker, other)]
    alike = [at for at, other in enumerate(levels) if _style(marker) == _style(other)]
    return (successors or alike or [len(levels)])[-1]


def _style(marker: str) -> str:
    return min(_places_of(marker), key=lambda place: place[1], default=(marker, 0))[0]


# Tables.


def _tables(lines: list[TextLine], warn: Warn) -> Iterator[TextLine]:
    """Make a table of rows with tabs between their cells, and mend a row with a cell too many."""
    width = 0
    for has_tabs, group in groupby(lines, key=lambda line: "\t" in line.text.strip()):
        rows = list(group)
        cells = [row.text.rstrip(" ").replace("|", "\\|").split("\t") for row in rows]
        is_prose = any(re.match(r"\s*([-+*|]|\d+\.[\d.]*)\s", row.text) for row in rows[:1])
        if has_tabs and rows[1:] and len(set(map(len, cells))) == 1 and not is_prose:
            rule = "|" + "---|" * len(cells[0])
            table = [f"| {' | '.join(row)} |" for row in cells]
            yield from (
                TextLine(text, rows[0].number) for text in ["", table[0], rule, *table[1:], ""]
            )
            continue
        for row in rows:
            parts = _CELL_EDGE.split(row.text.strip().lstrip("> ").removeprefix("|"))
            while len(parts) > 1 and not parts[-1].strip():
                parts.pop()
            if "|" in row.text and all(re.fullmatch(r"\s*:?-+:?\s*", part) for part in parts):
                width = len(parts)
            elif not row.text.strip():
                width = 0
            elif width and len(parts) > width:
                message = f"this row has {len(parts)} cells, and its table has {width} columns."
                fix = "Add a column, or write \\| for a bar that is part of a cell."
                warn(row.number, f"{message} The last cell is printed with the rest in it.", fix)
                last = "\\|".join(parts[width - 1 :])
                lead = row.text[: len(row.text) - len(row.text.lstrip("> "))]
                row = row._replace(text=f"{lead}|{'|'.join([*parts[: width - 1], last])}|")
            yield row


# Signs that Markdown would take for markup.


def _literal_signs(lines: list[TextLine], source: str) -> Iterator[TextLine]:
    previous, is_in_list = "", False
    for at, (text, number) in enumerate(lines):
        following = lines[at + 1].text if lines[at + 1 :][:1] else ""
        is_mid_sentence = not is_in_list and re.match(r"\s*[^\s#>|].*[\w)%,\ue019]\s*$", previous)
        sign = _SIGN.match(text) or (is_mid_sentence and _WRAPPED_SIGN.match(text))
        if sign and sign[0][-1] in "-*" and following.startswith(sign[0] + " "):
            sign = None  # The first item of a list.
        if sign and not (sign[0][-1] == ">" and previous.lstrip().startswith("> ")):
            text = f"{text[: sign.end() - 1]}\\{text[sign.end() - 1 :]}"
        elif (found := _DEFINITION.match(text)) and not _defines_a_link(found, source):
            text = text.replace("[", "\\[", 1)
        elif (found := re.fullmatch(r"(#{2,6} .* )#\s*", text)) is not None:
            text = f"{found[1]}\\#"
        if "](" in text:
            text = _SPACED_FILE.sub(_in_angle_brackets, text)
        is_in_list = bool(_MARKDOWN_ITEM.match(text)) or (is_in_list and bool(text.strip()))
        previous = text
        yield TextLine(text, number)


def _defines_a_link(found: re.Match[str], source: str) -> bool:
    """Whether a line such as "[1]: Smith" is a link's address. Markdown would hide it anyway."""
    is_address = re.match(r"<|#|\w+:|\S+\.\w{2,4}$", found[2])
    return bool(is_address) and source.lower().count(f"[{found[1].lower()}]") > 1


def _in_angle_brackets(found: re.Match[str]) -> str:
    """Put a file's name in angle brackets, as Markdown needs if it has a space in it."""
    name = found[1].strip()
    is_one_name = re.fullmatch(r"[^()]*(\([^()]*\)[^()]*)*", name)
    return f"](<{name}>{found[2] or ''})" if is_one_name else found[0]
