"""Escaping text for Markdown and HTML, so that whatever a user typed stays text."""

import functools
import hashlib
import html
import re
from collections.abc import Callable

# A reference to a table or figure travels through a sentence between two private-use characters.
# The study's reader removes those from users' text, so only our own code can make one.
_REFERENCE = re.compile("\ue000((?:tbl|fig)-[a-z0-9-]+)\ue001")
_HARMLESS = " ,;?%/"
# Quarto looks for shortcodes, and for its own encoding of them (a UUID and a semicolon), even in
# parsed text. A raw inline of no format shows nothing, but keeps their characters apart.
_SHORTCODE_JOINT = re.compile(r"(?<=&#123;)(?=&#60;)|(?<=&#62;)(?=&#125;)|(?<=[0-9a-f]{12})(?=;)")
NOTHING = "`-`{=none}"
_KINDS = {"tbl": "table", "fig": "figure"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\uf8ff]")


def clean(text: str) -> str:
    """Remove control characters, and the private-use ones that we keep for our own marks."""
    return _UNPRINTABLE.sub("", text)


def slug(text: str) -> str:
    """Reduce text to lower-case letters, digits and hyphens, for a label or a file name."""
    return "-".join(re.findall("[a-z0-9]+", text.lower()))


def label(kind: str, caption: str, content: str) -> str:
    """Make a label for an exhibit that has none. It is readable, and differs with the content."""
    words = "-".join(slug(caption).split("-")[:4])[:40].strip("-")
    digest = hashlib.sha256(f"{caption}\n{content}".encode()).hexdigest()[:6]
    return "-".join(filter(None, [kind, words, digest]))


def reference(label: str) -> str:
    """Return the mark by which a plain sentence refers to a table or a chart."""
    return f"\ue000{label}\ue001"


@functools.lru_cache(maxsize=4096)
def markdown(text: str) -> str:
    """Escape text for pandoc with entities, since Quarto reads shortcodes before backslashes."""
    return with_mentions(" ".join(text.split()), _markdown_text)


def with_mentions(text: str, escape: Callable[[str], str]) -> str:
    """Escape text with `escape`, and write its references as an author does: [@tbl-rates]."""
    pieces = _REFERENCE.split(text)
    return "".join(f"[@{piece}]" if at % 2 else escape(piece) for at, piece in enumerate(pieces))


def _markdown_text(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        mark, at = match[0], match.start()
        # After the first word, these cannot start a list, a heading or a div.
        is_inside = mark in ".:-()" and " " in text[:at] and text[at + 1 : at + 2] != mark
        return mark if mark in _HARMLESS or is_inside else f"&#{ord(mark)};"

    return _SHORTCODE_JOINT.sub(NOTHING, re.sub(r"[ -/:-@\[-`{-~]", escape, text))


def attribute(text: str) -> str:
    """Escape text for the quotes of a Markdown attribute, where Quarto still runs a shortcode."""
    apart = re.sub(r"(?<=\{)(?=\{)|(?<=[0-9a-f]{12})(?=;)", " ", " ".join(text.split()))
    return re.sub(r'["&\\{}<>`]', lambda match: f"&#{ord(match[0])};", apart)


def escaped_html(text: str) -> str:
    """Escape text for HTML, also inside a fenced block or near a notebook's mathematics."""
    return re.sub(
        r"[{}`\\]|(?<=[0-9a-f]{12});", lambda match: f"&#{ord(match[0])};", html.escape(text)
    )


def notebook_html(text: str) -> str:
    """Set a sentence for a notebook. A render later puts the paper's numbers in its references."""
    pieces = _REFERENCE.split(text)
    shown = []
    for at, piece in enumerate(pieces):
        if at % 2:
            starts_sentence = pieces[at - 1].rstrip()[-1:] in ("", ".")
            words = f"{'The' if starts_sentence else 'the'} {_KINDS[piece[:3]]} below"
            shown.append(numbered(piece, words))
        else:
            shown.append(without_math(escaped_html(piece)))
    return "".join(shown)


def without_math(markup: str) -> str:
    """Keep Jupyter from typesetting what stands between two dollar signs of one element."""
    return markup.replace("$", "<span>$</span>")


def numbered(label: str, placeholder: str) -> str:
    """Return HTML that shows `placeholder` until a render puts the label's number in its place."""
    return f'<span data-label="{label}">{placeholder}</span>'


def plain(text: str) -> str:
    """Return text with plain words, such as "the table below", for its references."""
    return _REFERENCE.sub(lambda match: f"the {_KINDS[match[1][:3]]} below", text)
