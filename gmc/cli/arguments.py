"""The commands and their options."""

import argparse
import re
from pathlib import Path

import gmc
from gmc.bundled import DEFAULT_STUDY

FORMATS = ("html", "pdf", "docx")
_STUDY = "a bundled study's name, a folder, or a YAML file"
_RUN_NOTEBOOKS = "run the study's own notebooks too; they are programs, so trust the study first"


def _formats(text: str) -> list[str]:
    chosen = [word.strip().lower() for word in text.split(",")]
    if chosen == ["qmd"]:
        return []
    if not set(chosen) <= set(FORMATS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not html, pdf, docx, a list of those, or qmd"
        )
    return [name for name in FORMATS if name in chosen]


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def _draft_name(text: str) -> str:
    if text and not re.fullmatch(r"\w([\w .-]{0,60}\w)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a name such as 1, final or to-counsel")
    return text


def parser() -> argparse.ArgumentParser:
    """Build the parser of every command."""
    root = argparse.ArgumentParser(
        prog="gmc",
        description="Rerun a cost-of-service study: its rates, its paper and its workpapers.",
        epilog="Exit status: 0 done; 1 a failed check or render; 2 bad input.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"gmc {gmc.__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *options: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if "study" in options:
            about = f"{_STUDY} (default: {DEFAULT_STUDY})"
            sub.add_argument("study", nargs="?", default=DEFAULT_STUDY, metavar="STUDY", help=about)
        if "scenario" in options:
            sub.add_argument("--scenario", metavar="NAME", help="default: the study's first")
        if "json" in options:
            sub.add_argument("--json", action="store_true", help="print JSON")
        if "changes" in options:
            sub.add_argument("--exact", action="store_true", help="turn the method's rounding off")
            about = "change an input, in the study's own units, as in lines.360.amount=25000"
            sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=about)
        return sub

    render = command("render", "write the paper, notebooks and workpapers", "study", "changes")
    render.add_argument("--out", type=Path, metavar="DIR", help="default: build/<study>")
    about = "any of html, pdf and docx (default: html,pdf); or qmd, to leave typesetting to you"
    render.add_argument("--to", type=_formats, metavar="FORMATS", help=about)
    about = "auto takes Quarto 1.9 or later if it is on PATH, and otherwise pandoc with Typst"
    render.add_argument(
        "--renderer", choices=("auto", "quarto", "pandoc"), default="auto", help=about
    )
    about = "how long one notebook cell may run (default: 300)"
    render.add_argument("--timeout", type=_count, default=300, metavar="SECONDS", help=about)
    about = "rebuild the HTML whenever an input or a text is saved, until Ctrl-C"
    again = render.add_mutually_exclusive_group()
    again.add_argument("--watch", action="store_true", help=about)
    about = "keep this paper, with a Word file, in drafts/<study>-NAME, where no render replaces it"
    again.add_argument("--draft", type=_draft_name, default="", metavar="NAME", help=about)
    render.add_argument("--run-notebooks", action="store_true", help=_RUN_NOTEBOOKS)

    command("compute", "print the rates", "study", "scenario", "json", "changes")
    command(
        "check", "check a study, against its printed results if any", "study", "json", "changes"
    )

    new = command("new", "start a study of your own")
    new.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    about = f"the study to copy (default: {DEFAULT_STUDY})"
    origin = new.add_mutually_exclusive_group()
    origin.add_argument("--from", dest="study", default=DEFAULT_STUDY, metavar="STUDY", help=about)
    about = "start the next study: that scenario (default: the last) is its base, and its prior"
    origin.add_argument("--after", metavar="STUDY[:SCENARIO]", help=about)
    about = "start from the smallest useful study, with comments on what to fill in"
    origin.add_argument("--blank", action="store_true", help=about)
    new.add_argument("--excel", action="store_true", help="put the tables in one workbook")

    text = command("text", "write the paper's words into the study's text/ folder, to edit")
    text.add_argument("study", metavar="STUDY", help="a folder or a YAML file")
    about = "a section's key, such as summary or step4 (default: all)"
    text.add_argument("keys", nargs="*", metavar="KEY", help=about)
    text.add_argument("--run-notebooks", action="store_true", help=_RUN_NOTEBOOKS)

    explain = command("explain", "show how a figure arose", "scenario", "changes")
    explain.add_argument("study", metavar="STUDY", help=_STUDY)
    about = "a dotted name from compute --json, such as categories.market_services.rate"
    explain.add_argument("figure", metavar="FIGURE", help=about)
    explain.add_argument("--depth", type=_count, metavar="N", help="levels to show (default: all)")

    compare = command(
        "compare", "show what differs between two runs, and why", "scenario", "changes"
    )
    compare.epilog = "--set changes B alone. --exact and --scenario apply to both."
    compare.add_argument("a", metavar="A", help=f"{_STUDY}; add :SCENARIO to name one")
    compare.add_argument("b", metavar="B", help="the same, for the other side")
    compare.add_argument("--format", choices=("table", "csv", "json"), default="table")
    for name in ("csv", "json"):
        about = f"short for --format {name}"
        compare.add_argument(
            f"--{name}", dest="format", action="store_const", const=name, help=about
        )

    workbook = command(
        "workbook", "write the workpapers, with formulas", "study", "scenario", "changes"
    )
    workbook.add_argument("--out", type=Path, required=True, metavar="FILE", help="an .xlsx file")

    edited = command("import", "take back the edits made to the Word file or the workpapers")
    about = "an edited paper.docx, or edited workpapers"
    edited.add_argument("file", type=Path, metavar="FILE", help=about)
    about = "the study that it came from (workpapers name their own)"
    edited.add_argument("--base", metavar="STUDY", help=about)
    about = "for workpapers: the what-if to write"
    edited.add_argument("--out", type=Path, metavar="WHAT-IF.yml", help=about)
    about = "for a Word file: report the edits, and write nothing"
    edited.add_argument("--dry-run", action="store_true", help=about)
    about = "for a Word file that has lost its properties: the output folder that it came from"
    edited.add_argument("--draft", type=Path, metavar="DIR", help=about)
    edited.add_argument("--run-notebooks", action="store_true", help=_RUN_NOTEBOOKS)

    redline = command("redline", "mark what changed between two papers")
    redline.add_argument("old", type=Path, metavar="OLD", help="the earlier output folder")
    redline.add_argument("new", type=Path, metavar="NEW", help="the later one")
    about = "a .docx file, with tracked changes, or an .html file"
    redline.add_argument("--out", type=Path, required=True, metavar="FILE", help=about)
    return root
