"""Time a study with many timecards against a bare pandas read and group-by of the same file.

    python benchmarks/timecards.py [--rows 1000000] [--repeats 3]

The study's time is that of `gmc.load(...).compute()`: every file read and checked, and the rates
set. Each run has a process of its own, which first does the same work on the small sample, so
that imports are outside the clock on both sides.
"""

import argparse
import csv
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import gmc
from gmc.bundled import PARAMS

_SAMPLE = PARAMS / "example-timecards"
_EXTRA_ACTIVITIES = 80
_CORRECTIONS = 0.01


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_study(folder: Path, rows: int) -> None:
    """The sample with about as many activities as a real study, and hours on nearly every pair."""
    shutil.copytree(_SAMPLE, folder)
    with (folder / "lines.csv").open("a", encoding="utf-8") as file:
        for code in range(500, 500 + _EXTRA_ACTIVITIES):
            file.write(f"{code},Activity {code},markets,,60%,40%\n")
    centres = [row["id"] for row in _rows(folder / "cost_centres.csv")]
    activities = [row["id"] for row in _rows(folder / "lines.csv") if not row["amount"]]
    chance = random.Random(rows)
    with (folder / "timecards.csv").open("w", encoding="utf-8") as file:
        file.write("cost_centre,activity,hours\n")
        for _ in range(rows):
            pair = f"{chance.choice(centres)},{chance.choice(activities)}"
            hours = chance.uniform(0.25, 40)
            file.write(f"{pair},{hours:.2f}\n")
            if chance.random() < _CORRECTIONS:
                file.write(f"{pair},{-hours / 2:.2f}\n")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def bare_pandas(folder: Path) -> None:
    pd.read_csv(folder / "timecards.csv").groupby(["cost_centre", "activity"])["hours"].sum()


def whole_study(folder: Path) -> None:
    gmc.load(folder).compute()


def _measure(work: Callable[[Path], None], folder: Path, warm_up: Path) -> Cost:
    work(warm_up)
    start = time.process_time()
    work(folder)
    return Cost(time.process_time() - start, _peak_megabytes())


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def best_of(
    repeats: int, work: Callable[[Path], None], folder: Path, warm_up: Path = _SAMPLE
) -> Cost:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return min(pool.apply(_measure, (work, folder, warm_up)) for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the reading of timecards.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("CPU seconds, best of", arguments.repeats)
    print(f"{'Rows':>12}{'pandas':>9}{'gmc':>9}{'Ratio':>8}{'Growth':>8}{'Again':>8}{'Peak MB':>9}")
    previous = 0.0
    for rows in (arguments.rows // 10, arguments.rows, arguments.rows * 10):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "study")
            write_study(folder, rows)
            bare = best_of(arguments.repeats, bare_pandas, folder)
            ours = best_of(arguments.repeats, whole_study, folder)
            again = best_of(1, whole_study, folder, warm_up=folder)
        growth = f"{ours.seconds / previous:.1f}x" if previous else ""
        print(
            f"{rows:>12,}{bare.seconds:>9.3f}{ours.seconds:>9.3f}"
            f"{ours.seconds / bare.seconds:>7.2f}x{growth:>8}{again.seconds:>8.3f}"
            f"{ours.megabytes:>9,.0f}",
            flush=True,
        )
        previous = ours.seconds
    print("Growth is against a tenth of the rows. Again is a second load in the same process.")


if __name__ == "__main__":
    main()
