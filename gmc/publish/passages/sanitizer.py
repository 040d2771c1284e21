"""A passage of Markdown, written out again for pandoc from its tree.

Only the constructs named here are written, and all text is escaped. So no include, raw block or
executable cell gets through, whatever the passage holds.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from urllib.parse import quote, unquote

from markdown_it.tree import SyntaxTreeNode as Node

from gmc.graph import figure_address
from gmc.paper import grammar, markup
from gmc.problems import InputError, Place, Problem, quoted, suggestion
from gmc.publish.passages.markdown import LIST_MARKER, PRIVATE, CitedWork, untraced
from gmc.publish.passages.passage import Block, Passage, lone_image, plain
from gmc.publish.passages.pasted_text import follows
from gmc.publish.passages.text_folder import BIBLIOGRAPHY, pasted_picture, picture

_BREAK, _ABSENT, _UNCITED = "\ue012", "\ue013", "\ue00f"
_ASIDE = re.compile(rf"\s*(?:(?:\(|&#40;)(?:see )?[{_ABSENT}{_UNCITED}](?:\)|&#41;)|{_UNCITED})")
_SENTENCE_END = re.compile(r"(?:(?<=[.!?])|(?<=[.!?][”\"’)]))\s+(?![a-z0-9])")
_PLAIN_CODE = re.compile(r"(?!\s*(---|:::|~~~|\.\.\.))[\w =+*/().,:%$\"'×÷−-]*")
_UNREAD = re.compile(
    r"</?[A-Za-z][\w-]*(?: [^<>]*)?>|^:::|\[\^[^\]]+\]|^\{=\w+\}|^\\[a-z]+|!\[[^\]]*\]\(|\[\[\w+-",
    re.MULTILINE,
)
_LINK = re.compile(r"(?:https?://|mailto:).+|\w[\w%.()-]*(?:/\w[\w%.()-]*)*")
_TYPED_MARKER = re.compile(f"{LIST_MARKER}(.*?){LIST_MARKER}")
_MOST_CHARACTERS = 5_000_000
_ALIGNMENTS = {"text-align:right": "--:", "text-align:center": ":-:"}
APART = "<!-- -->"  # pandoc would otherwise run two lists together, and number them as one.


@dataclass
class PandocWriter:
    """Writes the blocks of one paper as pandoc's Markdown, and gathers their pictures in `files`.

    `titles` has what a reference to each label reads as, and `absent` gets those that it lacks.
    `families` has the labels that one cell gave its several exhibits, and `works` the keys of the
    bibliography. `errors` are collected, so that one render can list them all.
    """

    titles: Mapping[str, str] = field(default_factory=dict)
    families: Mapping[str, list[str]] = field(default_factory=dict)
    works: Collection[str] = ()
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    absent: list[tuple[Place, str]] = field(default_factory=list)
    formulas: dict[str, Place] = field(default_factory=dict)
    has_cited: bool = False
    _passage: Passage = field(default_factory=lambda: Passage(""))
    _line: int = 0
    _images: dict[object, str] = field(default_factory=dict)
    _size: int = 0
    _open_notes: list[int] = field(default_factory=list)
    _is_in_link: bool = False

    def write(self, block: Block) -> str:
        """Write a block. Of a heading, write only the words."""
        self._passage, node = block.passage, block.node
        if node.type == "heading":
            self._is_in_link = True  # The table of contents makes it one.
            words, self._is_in_link = self._inline(node.children[0]), False
            return words or "…"
        if image := lone_image(node):
            self._line = node.map[0] if node.map else 0
            return self._figure(image, block.label)
        if node.meta.get("is_caption"):
            return ""
        if node.type == "table" and block.label and node.next_sibling:
            words = self._inline(node.next_sibling.children[0]) or "…"
            return f"::: {{#{block.label}}}\n\n{self._table(node)}\n\n{words}\n\n:::"
        return self._block(node)

    def words(self, block: Block | None) -> str:
        """Write a caption or a table's note, on one line."""
        if not block:
            return ""
        self._passage = block.passage
        return self._inline(block.node.children[0], " ")

    def _place(self, written: str) -> Place:
        return self._passage.place(written, self._line)

    def _blocks(self, parent: Node, between: str = "\n\n") -> str:
        return between.join(filter(None, map(self._block, parent.children)))

    def _block(self, node: Node) -> str:
        match node.type:
            case "paragraph":
                return self._inline(node.children[0])
            case "heading":
                return f"**{words}**" if (words := self._inline(node.children[0])) else ""
            case "blockquote":
                return _hanging("> ", self._blocks(node), "> ")
            case "bullet_list" | "ordered_list":
                return self._list(node)
            case "dl":
                return "\n\n".join(filter(None, map(self._definition, node.children)))
            case "table":
                return self._table(node)
            case "fence" | "code_block":
                return self._code_block(node)
        return "* * *" if node.type == "hr" else ""

    def _list(self, node: Node) -> str:
        is_tight = all(p.hidden for i in node.children for p in i.children if p.type == "paragraph")
        between = "\n" if is_tight else "\n\n"
        items = [(item, text) for item in node.children if (text := self._blocks(item, between))]
        if node.type == "bullet_list":
            return between.join(_hanging("- ", text) for _, text in items)
        written, previous = [], ""
        for marker, (_, text) in zip(self._markers(node, items), items, strict=True):
            if previous:
                written.append(between if follows(marker, previous) else f"\n\n{APART}\n\n")
            # After a capital letter and a stop, pandoc wants two spaces.
            written.append(_hanging(marker + " " * (1 + marker[0].isupper()), text))
            previous = marker
        # A list with a lone number, such as a year at the start of a line, is still words.
        return "".join(written) or markup.markdown(" ".join(map(_typed_marker, node.children)))

    def _markers(self, node: Node, items: list[tuple[Node, str]]) -> list[str]:
        """Number items as typed, unless all are 1, or a claim has taken one of the series away."""
        typed = [_typed_marker(item) for item, _ in items]
        if not typed or not all(marker[:-1].isdigit() for marker in typed):
            return typed
        first, last = int(typed[0][:-1]), int(typed[-1][:-1])
        in_source = {int(x) for x in self._passage.numbers_in(node)}
        is_thinned = len(typed) <= last - first < len(in_source)
        is_thinned = is_thinned and in_source.issuperset(range(first, last + 1))
        if is_thinned or set(typed) <= {"1.", "1)"}:
            return [f"{at}{typed[0][-1]}" for at in range(first, first + len(typed))]
        return typed

    def _definition(self, node: Node) -> str:
        if node.type == "dt":
            return self._inline(node.children[0]) or "…"
        return _hanging(":   ", self._blocks(node) or "…")

    def _table(self, node: Node) -> str:
        rows = [row.children for part in node.children for row in part.children]
        cells = [[self._inline(cell.children[0], " ") for cell in row] for row in rows]
        # pandoc takes the columns' widths from the lengths of their rules.
        widths = [min(max(len(plain(row[at])) for row in rows), 50) for at in range(len(rows[0]))]
        sides = (_ALIGNMENTS.get(str(cell.attrs.get("style")), ":--") for cell in rows[0])
        cells.insert(
            1, [f"{s[0]}{'-' * (w + 2)}{s[2]}" for s, w in zip(sides, widths, strict=True)]
        )
        return "\n".join(f"| {' | '.join(row)} |" for row in cells)

    def _code_block(self, node: Node) -> str:
        lines = _code(node.content).rstrip("\n").split("\n")
        if node.type == "fence" and node.info.strip().startswith("{"):
            self._warn_unread(node.info.strip())
        if all(map(_PLAIN_CODE.fullmatch, lines)):
            return "\n".join(["```", *lines, "```"])
        return "\\\n".join(filter(None, (self._text(line).strip() for line in lines)))

    def _inline(self, parent: Node, line_break: str = "\\\n") -> str:
        """Write a paragraph, less each aside or else sentence that names what this paper lacks."""
        pieces: list[str] = []
        has_ended = False
        if parent.type == "inline" and parent.map:
            self._line = parent.map[0]
        for run in _runs(parent):
            if isinstance(run, str):
                opening = _BREAK * (has_ended and run[:1].isspace())
                sentences = _SENTENCE_END.split(_TYPED_MARKER.sub("", run))
                pieces.append(opening + f" {_BREAK}".join(map(self._text, sentences)))
                self._warn_unread(*_UNREAD.findall(run))
                self._line += run.count("\n")
            elif run.type == "hardbreak":
                pieces += [line_break, _BREAK * has_ended]
            else:
                pieces.append(self._span(run))
            if isinstance(run, str) or run.type not in ("footnote_ref", "citation"):
                words = run if isinstance(run, str) else plain(run)
                has_ended = words.rstrip('”"’)').endswith((".", "!", "?"))
        sentences = _ASIDE.sub("", "".join(pieces)).split(_BREAK)
        return "".join(s for s in sentences if _ABSENT not in s).strip().removesuffix("\\")

    def _spans(self, parent: Node) -> str:
        return "".join(
            self._text(x) if isinstance(x, str) else self._span(x) for x in _runs(parent)
        )

    def _span(self, node: Node) -> str:
        match node.type:
            case "em" | "strong":
                mark = "*" if node.type == "em" else "**"
                return f"{mark}{self._spans(node)}{mark}"
            case "code_inline":
                code = _code(node.content)
                is_plain = _PLAIN_CODE.fullmatch(code) and code.strip()
                return f"`{code}`" if is_plain else self._text(code)
            case "mention":
                return self._mention(node.content)
            case "gone":
                message = f"this run has no {node.content}, so the sentence is left out."
                fix = "Nothing, for a what-if. Otherwise reword it."
                place = self._place(node.content)
                if not any(known.place == place and known.fix == fix for known in self.warnings):
                    self.warnings.append(Problem(place, message, fix))
                return _ABSENT
            case "traced" if not self._is_in_link:
                scenario, _, figure = map(unquote, node.meta["target"].partition("/"))
                address = figure_address.link(figure, scenario)
                return f"[{self._text(node.content)}]({address}){{.explorer-link}}"
            case "formula":
                self._count(node.content)
                if self._passage.own:
                    self.formulas.setdefault(node.content, self._place("$$"))
                tex = markup.attribute(node.content).replace("|", "&#124;")
                return f'[]{{.math tex="{tex}"}}'
            case "citation":
                return self._citation(node.meta["works"])
            case "author" if node.content[1:] in self.works:
                self.has_cited = True
                return f"@{{{node.content[1:]}}}"
            case "link":
                return self._link(node)
            case "image":
                return f'![]({self._image(node)}){{fig-alt="{_alt(node)}"}}'
            case "footnote_ref":
                return self._footnote(node)
        return " " if node.type.endswith("break") else self._text(node.content)

    def _text(self, text: str) -> str:
        self._count(text)
        words = markup.markdown(PRIVATE.sub("", text))
        return " " * text[:1].isspace() + words + " " * bool(words and text[-1].isspace())

    def _count(self, text: str) -> None:
        """Limit the paper's size, since one footnote or link can be used many times over."""
        self._size += len(text)
        if self._size > _MOST_CHARACTERS:
            message = f"the paper's text comes to more than {_MOST_CHARACTERS:,} characters."
            raise InputError(Problem(self._place("[^"), message, "Shorten it."))

    def _mention(self, label: str, words: str = "") -> str:
        """Write a reference.

        A label with a plus after it stands for all of the exhibits of its cell.
        """
        family = self.families.get(label.removesuffix("+"), [label.removesuffix("+")])
        if label.endswith("+") and family[1:]:
            return grammar.listing(f"[@{one}]" for one in family)
        if label not in self.titles and (label := family[0]) not in self.titles:
            self.absent += [(self._place(label), label)] if self._passage.own else []
            return _ABSENT
        if words or label.startswith("sec-"):
            return f"[{words or markup.markdown(self.titles[label])}](#{label})"
        return f"[@{label}]"

    def _citation(self, works: list[CitedWork]) -> str:
        """Write a citation.

        A bundled notebook may cite a work that this study's bibliography lacks.
        """
        if self._passage.own and not self.works:
            # Text from before there were citations has no bibliography, and must go on printing.
            message = f"the study has no {BIBLIOGRAPHY}, so this citation is printed as typed."
            fix = "Put one beside the study's YAML, or write \\@ for a plain @."
            self.warnings.append(Problem(self._place(f"@{works[0].key}"), message, fix))
            return self._text(f"[{';'.join(f'{a}{b}@{key}{c}' for a, b, key, c in works)}]")
        for key in (work.key for work in works if work.key not in self.works and self._passage.own):
            fix = f"Add it there. {suggestion(key, self.works)}"
            message = f"there is no work {quoted(key)} in {BIBLIOGRAPHY}."
            self.errors.append(Problem(self._place(f"@{key}"), message, fix))
        parts = [
            f"{self._text(before)}{sign}@{{{key}}}{self._text(after)}".strip()
            for before, sign, key, after in works
            if key in self.works
        ]
        self.has_cited |= bool(parts)
        return f"[{'; '.join(parts)}]" if parts else _UNCITED

    def _link(self, node: Node) -> str:
        was_in_link, self._is_in_link = self._is_in_link, True
        target, words = str(node.attrs["href"]), self._spans(node)
        self._is_in_link = was_in_link
        self._count(target)
        if target.startswith("#"):
            return self._mention(target[1:], words)
        if not _LINK.fullmatch(target):
            message = f"the paper cannot link to {quoted(unquote(target))}."
            fix = "Link to an https:// address, a label such as #sec-summary, or a file beside it."
            self.errors.append(Problem(self._place(unquote(target)), message, fix))
        # A title would show only under a mouse, and never on paper.
        title = self._text(f" ({node.attrs['title']})") if "title" in node.attrs else ""
        words = words or self._text(unquote(target))
        return f"[{words}]({quote(target, safe='%/:=&?#+,@~')}){title}"

    def _footnote(self, node: Node) -> str:
        """Write a footnote, as one paragraph. One that is inside another goes in brackets."""
        note, line = self._passage.notes.get(node.meta["id"]), self._line
        if note is None or note.meta["id"] in self._open_notes or self._open_notes[2:]:
            return self._text(f"[^{node.meta.get('label', '')}]")
        self._open_notes.append(note.meta["id"])
        words = " ".join(filter(None, map(self._in_note, note.walk())))
        self._open_notes.pop()
        self._line = line
        return words and (f" &#40;{words}&#41;" if self._open_notes else f"^[{words}]")

    def _in_note(self, node: Node) -> str:
        if node.type == "list_item":
            return self._text(_typed_marker(node)) if node.info else "•"
        if node.type in ("fence", "code_block"):
            return self._text(_code(node.content)).strip()
        is_own = node.type == "inline" and node.parent and node.parent.type != "image"
        return self._inline(node, " ") if is_own else ""

    def _image(self, node: Node) -> str:
        own, target = self._passage.own, str(node.attrs["src"])
        assert own, "a bundled notebook has no image files"
        place = self._place(unquote(target))
        try:
            pasted = self._passage.attachments.get(unquote(target).removeprefix("attachment:"))
            key = repr(pasted) if pasted else own.image(target, place)
            if key not in self._images:
                found = pasted_picture(pasted, place) if pasted else picture(key)
                self._images[key] = f"figures/image-{len(self._images) + 1}{found[0]}"
                self.files[self._images[key]] = found[1]
        except InputError as error:
            self.errors += error.problems
            return ""
        return self._images[key]

    def _figure(self, node: Node, label: str) -> str:
        caption, width = self._inline(node, " "), str(node.meta.get("width=", ""))
        attributes = [f"#{label}"] * bool(label) + [f'fig-alt="{_alt(node)}"']
        attributes += [f"width={width}"] * bool(
            re.fullmatch(r"(100|[1-9]\d?)%|[1-6](\.\d+)?in", width)
        )
        return f"![{caption or '…' * bool(label)}]({self._image(node)}){{{' '.join(attributes)}}}"

    def _warn_unread(self, *found: str) -> None:
        for written in found[:1] if self._passage.own else ():
            if written in self._passage.source:
                message = (
                    f"{quoted(written)} is not Markdown that gmc reads; it is printed as text."
                )
                fix = "Remove it, or define the footnote. docs/writing.md lists what text may hold."
                self.warnings.append(Problem(self._place(written), message, fix))


def _runs(parent: Node) -> Iterator[Node | str]:
    """Yield a node's spans, and the text between them, which is the same wherever lines break."""
    for is_text, nodes in groupby(parent.children, lambda x: x.type in ("text", "softbreak")):
        if is_text:
            yield "".join("\n" if node.type == "softbreak" else node.content for node in nodes)
        else:
            yield from nodes


def _typed_marker(item: Node) -> str:
    inline = next((node for node in item.walk() if node.type == "inline"), None)
    typed = _TYPED_MARKER.match(inline.content) if inline else None
    return typed[1] if typed else item.info + item.markup


def _code(text: str) -> str:
    """Make each placeholder's value plain again, since code takes no entities or links."""
    return re.sub(r"&#(\d\d\d?);", lambda entity: chr(int(entity[1])), untraced(text))


def _hanging(first: str, text: str, later: str = "") -> str:
    indent = later or " " * len(first)
    return text and first + text.replace("\n", f"\n{indent}")


def _alt(image: Node) -> str:
    words = image.meta.get("fig-alt=") or image.attrs.get("title") or plain(image).strip()
    return markup.attribute(PRIVATE.sub("", str(words)) or "Image")
