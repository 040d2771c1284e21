"""Reading formulas in TeX as the paper's filter does: to check them, and to give their MathML."""

import json
from collections.abc import Iterable

from gmc.publish.typeset import look, renderers

_SCRIPT = """
local formulas, answers = dofile("formulas.lua"), {}
for at, tex in ipairs(pandoc.json.decode(io.read("a"))) do
  local mathml, reason = formulas.mathml(formulas.read("DisplayMath", tex))
  answers[at] = { mathml or "", reason or "" }
end
io.write(pandoc.json.encode(answers))
"""
# The MathML of each formula that has been read, or else why it has none.
_read: dict[str, tuple[str, str]] = {}
# Under --watch, each saved number makes new formulas of those that have it.
_MOST_KEPT = 2_000


def mathml(texs: Iterable[str]) -> dict[str, str]:
    """Give the MathML of each formula that can be read."""
    return {tex: html for tex, (html, _) in _answers(texs).items() if html}


def unreadable(texs: Iterable[str]) -> dict[str, str]:
    """Give each formula that cannot be read, with the reason."""
    return {tex: reason for tex, (html, reason) in _answers(texs).items() if not html}


def _answers(texs: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Read the formulas that have not been read before, all in one run of pandoc."""
    wanted, known = list(dict.fromkeys(texs)), dict(_read)
    if new := [tex for tex in wanted if tex not in known]:
        command = [renderers.pandoc_program(), "lua", "-e", _SCRIPT]
        said = renderers.run(command, look.STYLE, given=json.dumps(new))
        known.update(zip(new, map(tuple, json.loads(said)), strict=True))
    answers = {tex: known[tex] for tex in wanted}
    if len(known) > _MOST_KEPT:
        _read.clear()
    _read.update(answers)
    return answers
