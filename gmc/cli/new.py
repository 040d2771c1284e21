"""`gmc new`."""

from argparse import Namespace

from gmc import load
from gmc.cli.terminal import say


def run(arguments: Namespace) -> int:
    from gmc.study.starter import write_starter

    files = write_starter(load(arguments.study).loaded, arguments.folder)
    say(f"Wrote {', '.join(files)} in {arguments.folder}.")
    folder = f'"{arguments.folder}"' if " " in str(arguments.folder) else arguments.folder
    say(f"Edit them, then run: gmc render {folder}")
    return 0
