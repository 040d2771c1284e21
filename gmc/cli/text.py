"""`gmc text`: write the words of some sections into the study's text/ folder."""

from argparse import Namespace

from gmc import load
from gmc.cli.console import compute_all, report, say, warn
from gmc.publish.output.folder import write_whole
from gmc.publish.passages import text_command


def run(arguments: Namespace) -> int:
    """Write the files, and keep any words that they already have."""
    study = load(arguments.study)
    folder = text_command.own_folder(study.loaded)
    warn(study.warnings)
    compute_all(study)
    keys = list(dict.fromkeys(key.lower().removesuffix(".md") for key in arguments.keys))
    text = text_command.text_of(study, keys, arguments.run_notebooks, report)
    files = text_command.new_files(text, keys)
    warn([str(warning) for warning in text.warnings])
    had_text = {path for path in files if path.exists()}
    for path, content in files.items():
        write_whole(path, content, is_ours=lambda _: True)
        say(f"Wrote {path}{', keeping what it had' * (path in had_text)}.")
    if files:
        them = "them" if len(files) > 1 else "it"
        say(f"Reword, move or delete anything in {them}, then render.")
    else:
        say(f"Nothing to write: {folder} already has all of those words.")
    return 0
