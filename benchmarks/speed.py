"""Times gmc against its baselines, side by side: python benchmarks/speed.py [--runs N]

Needs the test extras, and LibreOffice for the sweep's baseline. Each time is the best of the runs,
after one run that is thrown away so that both sides have compiled bytecode and warm caches.
"""

import argparse
import contextlib
import csv
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

import gmc
from gmc import bundled
from gmc.paper import outline

GMC = [sys.executable, "-m", "gmc"]
RENDER = ["render", "--renderer", "pandoc", "--out", "out"]
PLAIN_LOOP = """
import sys, papermill
for path, scenario in zip(sys.argv[1::2], sys.argv[2::2]):
    parameters = {"study": "caiso-2023", "scenario": scenario}
    papermill.execute_notebook(path, "out.ipynb", parameters, progress_bar=False)
"""
SWEEP = """
import gmc
cases = {
    "lines.360.amount": range(20_000, 30_000, 100),
    "categories.market_services.volume": range(500_000_000, 600_000_000, 10_000_000),
}
assert len(gmc.load("caiso-2023").sweep(cases)) == 1000
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def run(command: Sequence[str], folder: Path) -> Usage:
    """The wall time of a command, and the peak memory of it and its children together."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    quiet = subprocess.DEVNULL
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(0.02 if time.perf_counter() - start < 1 else 0.1)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return Usage(time.perf_counter() - start, peak / 1e6)


def best_of(runs: int, folder: Path, *commands: Sequence[str]) -> list[Usage]:
    """Turn about, so that a busy moment on the machine hits both sides."""
    rounds = [[run(command, folder) for command in commands] for _ in range(runs + 1)][1:]
    return [
        Usage(min(usage.seconds for usage in own), max(usage.megabytes for usage in own))
        for own in zip(*rounds, strict=True)
    ]


def tenfold_study(folder: Path) -> str:
    """The 2023 study with nine more copies of each line."""
    subprocess.run([*GMC, "new", "tenfold"], cwd=folder, check=True, capture_output=True)
    path = folder / "tenfold" / "lines.csv"
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with path.open("a", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writerows(row | {"id": f"{row['id']}-{n}"} for n in range(1, 10) for row in rows)
    return "tenfold"


def recalculation(folder: Path, soffice: str) -> list[str]:
    """LibreOffice loading workpapers that have no stored values, so that it must calculate."""
    import openpyxl

    subprocess.run(
        [*GMC, "workbook", "--out", "w.xlsx"], cwd=folder, check=True, capture_output=True
    )
    openpyxl.load_workbook(folder / "w.xlsx").save(folder / "w.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    return [soffice, profile, "--headless", "--convert-to", "csv", "--outdir", "out", "w.xlsx"]


def comparisons(runs: int, folder: Path) -> Iterator[tuple[str, str, Usage, Usage]]:
    sections = outline.sections(gmc.load().loaded)
    pairs = [(str(bundled.NOTEBOOKS / f"{s.notebook}.ipynb"), s.scenario) for s in sections]
    loop = [sys.executable, "-c", PLAIN_LOOP, *(item for pair in pairs for item in pair)]
    tenfold = tenfold_study(folder)
    render, plain, large = best_of(runs, folder, [*GMC, *RENDER], loop, [*GMC, *RENDER, tenfold])
    yield "render / plain papermill loop", "1/3", render, plain
    yield "render, ten times the lines / once", "10", large, render

    compute, pandas = [*GMC, "compute", "--json"], [sys.executable, "-c", "import pandas"]
    small, bare, large = best_of(runs * 5, folder, compute, pandas, [*compute, tenfold])
    yield "compute --json / import pandas", "1", small, bare
    yield "compute, ten times the lines / once", "10", large, small

    if soffice := shutil.which("soffice"):
        sweep = [sys.executable, "-c", SWEEP]
        ours, theirs = best_of(runs * 2, folder, sweep, recalculation(folder, soffice))
        yield "sweep of 1,000, whole process / LibreOffice", "1", ours, theirs
    else:
        print("No soffice on PATH: the sweep is not measured.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2)
    runs = parser.parse_args().runs
    # The plain loop finds its kernel by name, which must be this environment's.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{'':45}{'ours':>8}{'baseline':>10}{'ratio':>7}{'target':>8}{'peak MB':>14}")
    with tempfile.TemporaryDirectory() as folder:
        for name, target, ours, base in comparisons(runs, Path(folder)):
            times = f"{ours.seconds:7.2f}s{base.seconds:9.2f}s{ours.seconds / base.seconds:7.2f}"
            print(
                f"{name:45}{times}{target:>8}{ours.megabytes:7.0f} /{base.megabytes:5.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
