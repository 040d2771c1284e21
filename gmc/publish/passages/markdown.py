"""Reading Markdown into a tree, and the marks by which our own values travel through it.

Nothing that an author wrote is passed on unread: sanitizer.py writes the tree out again.
"""

import functools
import html
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline, emphasis
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.footnote import footnote_plugin

from gmc.paper.markup import clean

LABEL = r"(?:tbl|fig|sec)-[A-Za-z0-9_]+(?:-[A-Za-z0-9_]+)*"
MENTION = re.compile(rf"@({LABEL})")

# Our own marks in a text are private-use characters. Every file that is read has those taken out,
# so that no author can type one.
PRIVATE = re.compile("[\ue000-\uf8ff]")
LIST_MARKER = "\ue00e"  # Around the marker that a list's item was typed with, such as (a).
CALCULATION = "\ue014"  # Where a section's notebook goes in its author's text.
SHOWN = "\ue015"  # Around the number of an exhibit that a %%prose cell shows.
VARIABLE, FIGURE = "\ue016", "\ue01d"  # Before a name, until the paper qualifies it.
EXHIBIT, CAPTION, NOTE = "\ue01a", "\ue01b", "\ue01c"  # Each starts a paragraph of that kind.
_GONE = re.compile("\ue010([^\ue011]*)\ue011")
_TRACED = re.compile("\ue017([^\ue018]*)\ue018([^\ue019]*)\ue019")

_REFERENCE = re.compile(rf"\[@({LABEL}\+?)\]|@({LABEL})")
_KEY = r"\w+(?:[:.#+/-]\w+)*"
_BRACKETS = re.compile(r"\[([^\[\]]*@[^\[\]]*)\](?![(\[])")
_CITED = re.compile(rf"(?s)(.*?\s|)(-?)@(?!(?:tbl|fig|sec)-)({_KEY})(.*)")
_BARE_KEY = re.compile(rf"@({_KEY})")
_FORMULA = re.compile(r"\$\$(?!\$)((?:\\.|[^\\$]|\$(?!\$))+?)\$\$", re.DOTALL)
_TEX = {"$": r"\$", "%": r"\%", ",": "{,}", "\\": "/", **{x: f"\\{x}" for x in "&#_{}"}}
_ATTRIBUTES = re.compile(r'\{((?: *(?:[#.][\w-]+|[\w-]+=(?:"[^"]*"|[^\s"{}]+))(?=[ }]))++) *\}')
_ATTRIBUTE = re.compile(r'([#.])([\w-]+)|([\w-]+)=(?:"([^"]*)"|(\S+))')
_NO_LINKS = re.compile(r"\]\([^)\n]*\)(?:\{[^}\n]*\})?|<\w+:[^>\s]*>")
_AS_TEXT = re.compile(r"[\\*\[\]<>{}`@|]|(?<!\w)_|_(?!\w)|\$(?=\$)|(?<=<)!|&(?=#?\w+;)")
# In characters. A tree takes some fifty bytes for each.
_SHORT_TEXT, _LONGEST_CACHED = 1_000, 50_000
_Made = TypeVar("_Made")


class CitedWork(NamedTuple):
    """One work in a citation such as [see @key, p. 12]. A minus `sign` leaves out its author."""

    before: str
    sign: str
    key: str
    after: str


def escaped(text: str) -> str:
    """Escape text with numeric entities, which are text wherever they stand."""
    one_line = re.sub(r"\s+", " ", clean(text))
    return re.sub(r"[!-/:-@\[-`{-~]|^ | $", lambda mark: f"&#{ord(mark[0])};", one_line)


def as_text(text: str) -> str:
    """Escape text for an author to read, with only the backslashes that a sentence needs."""
    return _AS_TEXT.sub(r"\\\g<0>", re.sub(r"\s+", " ", clean(text)))


def gone(name: str) -> str:
    """Return the mark of a value that this run does not have. Its sentence is left out."""
    return f"\ue010{escaped(name)}\ue011"


def traced(text: str, target: str) -> str:
    """Mark a number that links to its trace. `target` is its scenario, a slash and its figure."""
    return f"\ue017{target}\ue018{escaped(text)}\ue019"


def untraced(text: str) -> str:
    """Remove the marks of `traced`, and keep the numbers."""
    return _TRACED.sub(r"\2", text)


def cached_by_text(function: Callable[[str], _Made]) -> Callable[[str], _Made]:
    """Keep what is made of a text, since under --watch most passages are as they were.

    The result is shared, so never change it. Each save of a file is one more long text, so only
    enough of those are kept for a paper's files.
    """
    short, long = functools.lru_cache(1024)(function), functools.lru_cache(64)(function)

    def cached(text: str) -> _Made:
        if len(text) < _SHORT_TEXT:
            return short(text)
        return long(text) if len(text) < _LONGEST_CACHED else function(text)

    return cached


@cached_by_text
def parse(text: str) -> SyntaxTreeNode:
    """Read Markdown into a tree."""
    return SyntaxTreeNode(parser().parse(text))


@functools.cache
def parser() -> MarkdownIt:
    """Make a parser of CommonMark, tables, footnotes, definitions, formulas and references."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.use(footnote_plugin).use(deflist_plugin)
    # The writer judges each link, and says why it refuses one.
    markdown.validateLink = lambda url: True  # type: ignore[method-assign]
    markdown.core.ruler.before("block", "addresses", _plain_addresses)
    markdown.core.ruler.before("inline", "attributes", _block_attributes)
    markdown.block.ruler.before("table", "formula", _formula_block, {"alt": ["paragraph"]})
    markdown.inline.ruler.before("link", "mention", _mention)
    markdown.inline.ruler.before("link", "citation", _citation)
    markdown.inline.ruler.before("link", "formula", _formula)
    markdown.inline.ruler.before("text", "value", _value)
    markdown.inline.ruler.before("emphasis", "times", _times)
    markdown.inline.ruler.push("attributes", _image_attributes)
    for mark in "\ue010\ue017":
        markdown.inline.add_terminator_char(mark)
    return markdown


def _token(
    state: StateInline, silent: bool, kind: str, match: re.Match[str], content: str, **meta: object
) -> bool:
    if not silent:
        token = state.push(kind, "", 0)
        token.content, token.meta = content, meta
    state.pos = match.end()
    return True


def _mention(state: StateInline, silent: bool) -> bool:
    match = _REFERENCE.match(state.src, state.pos, state.posMax)
    if not match or (match[2] and state.src[: state.pos][-1:].isalnum()):
        return False
    # A link's or a caption's brackets are still being looked for, and must be counted.
    if silent and match[1]:
        return False
    return _token(state, silent, "mention", match, match[1] or match[2])


def _citation(state: StateInline, silent: bool) -> bool:
    if match := _BARE_KEY.match(state.src, state.pos, state.posMax):
        is_address = state.src[: state.pos][-1:].isalnum()
        return not is_address and _token(state, silent, "author", match, match[0])
    if silent or not (match := _BRACKETS.match(state.src, state.pos, state.posMax)):
        return False
    works = cited_in(match[1])
    return bool(works) and _token(state, silent, "citation", match, "", works=works)


def cited_in(brackets: str) -> list[CitedWork]:
    """List the works that stand between square brackets, if each part there names a key."""
    parts = re.split(r"(?<!&#\d\d)(?<!&#\d\d\d);", untraced(brackets))
    found = [_CITED.fullmatch(part) for part in parts]
    if not all(found) or "\\@" in brackets:
        return []
    return [CitedWork(*map(html.unescape, work.groups())) for work in found if work]


def _formula(state: StateInline, silent: bool) -> bool:
    if not (match := _FORMULA.match(state.src, state.pos, state.posMax)):
        return False
    if absent := _GONE.search(match[1]):
        return _token(state, silent, "gone", match, html.unescape(absent[1]))
    # The "million" of a figure is a word, and not seven variables.
    tex = _TRACED.sub(lambda value: re.sub(r" [a-z]+$", r"\\text{\g<0>}", value[2]), match[1])
    # To TeX, a bare % would hide the rest of the line, and a bare $ would end the formula.
    tex = re.sub(r"(?<!\\)[%$]", r"\\\g<0>", tex)
    tex = re.sub(r"&#(\d\d\d?);", lambda entity: _TEX.get(mark := chr(int(entity[1])), mark), tex)
    return _token(state, silent, "formula", match, " ".join(PRIVATE.sub("", tex).split()))


def _formula_block(state: StateBlock, first: int, end: int, silent: bool) -> bool:
    """Read a formula on lines of its own as a paragraph, even if one starts with + or -."""
    start = state.bMarks[first] + state.tShift[first]
    if state.src[start : start + 2] != "$$" or state.is_code_block(first):
        return False
    for last in range(first, min(end, first + 100)):
        if state.isEmpty(last):
            return False
        text = state.getLines(first, last + 1, state.blkIndent, False).strip()
        if text.count("$$") > 1:
            break
    if not _FORMULA.fullmatch(text):
        return False
    if not silent:
        state.line = last + 1
        state.push("paragraph_open", "p", 1).map = [first, state.line]
        inline = state.push("inline", "", 0)
        inline.content, inline.map, inline.children = text, [first, state.line], []
        state.push("paragraph_close", "p", -1)
    return True


def _value(state: StateInline, silent: bool) -> bool:
    if match := _GONE.match(state.src, state.pos, state.posMax):
        return _token(state, silent, "gone", match, html.unescape(match[1]))
    if match := _TRACED.match(state.src, state.pos, state.posMax):
        return _token(state, silent, "traced", match, html.unescape(match[2]), target=match[1])
    return False


def _times(state: StateInline, silent: bool) -> bool:
    """Keep an asterisk inside a word or a sum, as in 1500*439*12, from starting emphasis."""
    source, at = state.src, state.pos
    if silent or source[at] != "*" or not at or source[at - 1] in " \t\n([“‘\"'—–-/*_:":
        return False
    after = source[at:].lstrip("*")[:1]
    if source[at : at + 2] == "**" and not (source[at - 1].isdigit() and after.isdigit()):
        return False
    known = len(state.delimiters)
    emphasis.tokenize(state, silent)
    for delimiter in state.delimiters[known:]:
        delimiter.open = False
        delimiter.close = delimiter.close and not (after.isdigit() or after in ("(", "$", "\ue017"))
    return True


def _plain_addresses(state: StateCore) -> None:
    """Take the links off any figures inside a link's address or an image's attributes."""
    if "\ue017" in state.src:
        state.src = _NO_LINKS.sub(lambda found: untraced(found[0]), state.src)


def _image_attributes(state: StateInline, silent: bool) -> bool:
    if silent or state.pending or not state.tokens or state.tokens[-1].type != "image":
        return False
    if not (match := _ATTRIBUTES.match(state.src, state.pos, state.posMax)):
        return False
    state.tokens[-1].meta |= _attributes(match[1])
    state.pos = match.end()
    return True


def _block_attributes(state: StateCore) -> None:
    """Read the {#label} that ends a heading, or the line `: Caption` under a table."""
    before: list[Token] = []
    for token in state.tokens:
        kinds = [earlier.type for earlier in before]
        is_caption = kinds == ["table_close", "paragraph_open"] and token.content[:2] == ": "
        if is_caption:
            token.content, before[-1].meta["is_caption"] = token.content[2:], True
        if is_caption or kinds[-1:] == ["heading_open"]:
            start = token.content.rfind("{")
            match = _ATTRIBUTES.fullmatch(token.content, start) if start >= 0 else None
            # Braces that hold nothing of ours, such as {n=12}, are the author's words.
            if match and re.search(r"(?:^| )(?:[#.][^\W\d]|after=)", match[1]):
                before[-1].meta |= _attributes(match[1])
                token.content = token.content[:start].rstrip()
        before = [*before[-1:], token]


def _attributes(text: str) -> dict[str, str]:
    """Read attributes. `#x` goes under "id", `.x` under ".x", and `key=x` under "key="."""
    found = {}
    for sign, word, key, in_quotes, bare in _ATTRIBUTE.findall(text):
        if sign:
            found["id" if sign == "#" else f".{word}"] = word
        else:
            found[f"{key}="] = clean(html.unescape(in_quotes or bare))
    return found
