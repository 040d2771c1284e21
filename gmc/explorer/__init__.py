"""explorer.html: a page on which a reader traces any figure, tries other inputs and prices a bill.

In comes a `Study`; out goes one HTML file. It holds each scenario's graph (gmc.graph) as data, and
the scripts of web/, which can evaluate a graph's operations but know no rule and word no step.

`page`, below, joins the data, the scripts and the style. Then read payload.py, which decides what
the page holds. On the other side, web/study.js describes that data, and web/main.js builds the page
from it.
"""

import base64
import hashlib
import html
import json
import re
from graphlib import TopologicalSorter
from pathlib import Path
from string import Template

from gmc.api.study import Study
from gmc.explorer.payload import payload
from gmc.graph.figure_address import FILE, link
from gmc.study.load.loader import without_collecting

__all__ = ["FILE", "link", "page"]
WEB = Path(__file__).with_name("web")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def page(study: Study, paper: str = "", shipped: Study | None = None) -> bytes:
    """Make explorer.html, for all of the scenarios.

    `paper` is the file beside it to link back to. `shipped` is the study as read back from the
    folder inputs/ beside it, whose rows the page then cites.
    """
    inputs = study.inputs()
    style, script = _read("page.css"), joined_script("main.js")
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    notice = [f"<p>{html.escape(text)}</p>" for text in inputs.notice.split("\n\n") if text]
    parts = {
        "policy": policy,
        "title": html.escape(inputs.title),
        "subtitle": html.escape(inputs.subtitle),
        "watermark": html.escape(f" · {inputs.watermark}" if inputs.watermark else ""),
        "paper": f' · <a id="paper" href="{html.escape(paper)}">Read the paper</a>' * bool(paper),
        "notice": "\n".join(notice),
        "style": style,
        "script": script,
    }
    before, after = (
        Template(text).substitute(parts).encode(errors="replace")
        for text in _read("page.html").split("$study")
    )
    return before + _data(study, shipped) + after


@without_collecting()
def _data(study: Study, shipped: Study | None) -> bytes:
    text = json.dumps(
        payload(study, shipped), ensure_ascii=False, check_circular=False, separators=(",", ":")
    )
    # With no "<", no name can end the element that holds the data.
    return text.encode(errors="replace").replace(b"<", b"\\u003c")


def joined_script(entry: str) -> str:
    """Join a module of web/ and all that it imports into one script, in which no name may recur."""
    sources: dict[str, str] = {}
    waiting = [entry]
    for name in waiting:
        if name not in sources:
            sources[name] = _read(name)
            waiting += _IMPORT.findall(sources[name])
    order = TopologicalSorter({name: _IMPORT.findall(text) for name, text in sources.items()})
    texts = (sources[name] for name in order.static_order())
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", text)) for text in texts)


def _read(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
