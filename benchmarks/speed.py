"""Times gmc against its baselines, side by side, and prints the table of docs/performance.md.

Needs the test extras, and LibreOffice for the sweep's baseline. Each time is the best of the runs,
after one that is thrown away so that both sides have warm caches.
"""

import argparse
import contextlib
import csv
import functools
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

import gmc
from gmc.publish.passages import outline

ROOT = Path(__file__).resolve().parents[1]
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
RECORD = """
import sys, time, tracemalloc, gmc
gmc.load().graph()
timed, traced = gmc.load(sys.argv[1]), gmc.load(sys.argv[1])
start = time.perf_counter()
timed.graph()
seconds = time.perf_counter() - start
tracemalloc.start()
traced.graph()
print(seconds, tracemalloc.get_traced_memory()[1] / 1e6)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float = 0


class Row(NamedTuple):
    work: str
    ours: Usage
    baseline: str
    theirs: Usage
    target: str

    def __str__(self) -> str:
        ours, theirs = self.ours, self.theirs
        memory = " / ".join(f"{u.megabytes:,.0f}" for u in (ours, theirs) if u.megabytes)
        times = [f"{u.seconds:.{2 if u.seconds < 10 else 0}f} s" for u in (ours, theirs)]
        ratio = f"{ours.seconds / theirs.seconds:.2f}"
        cells = [self.work, times[0], self.baseline, times[1], ratio, self.target, memory]
        return f"| {' | '.join(cells)} |"


def run(command: Sequence[str], folder: Path) -> Usage:
    """The wall time of a command, and the peak memory of it and its children together."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    quiet = subprocess.DEVNULL
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            # Until a child starts its own program, it shows its parent's memory a second time.
            started = [
                child
                for child in process.children(recursive=True)
                if child.cmdline() != process.cmdline()
            ]
            peak = max(peak, sum(member.memory_info().rss for member in [process, *started]))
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
    shutil.rmtree(folder / "tenfold", ignore_errors=True)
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


def saved_edits(runs: int, folder: Path) -> list[Usage]:
    """From saving some words, and then a number, of the 2023 study until paper.html has them."""
    study = shutil.copytree(ROOT / "params" / "caiso-2023", folder / "watched")
    text, paper = study / "text" / "summary.md", folder / "watched-out" / "paper.html"
    lines, budget = study / "lines.csv", (study / "lines.csv").read_text("utf-8")
    command = [*GMC, "render", study, "--watch", "--renderer", "pandoc", "--out", paper.parent]

    def words(number: int) -> str:
        with text.open("a", encoding="utf-8") as file:
            file.write(f"\n{(added := f'This is edit {chr(65 + number % 26)}')}.\n")
        return added

    def amount(number: int) -> str:
        lines.write_text(budget.replace("21845", str(23_456 + number)), "utf-8")
        return f"{23_456 + number:,}"

    @functools.cache
    def page_at(_: int) -> bytes:
        return paper.read_bytes()

    def page() -> bytes:
        with contextlib.suppress(FileNotFoundError):
            return page_at(paper.stat().st_mtime_ns)
        return b""

    def timed(save: Callable[[int], str], number: int) -> float:
        start, expected = time.perf_counter(), save(number)
        while expected.encode() not in page():
            if time.perf_counter() - start > 120:
                sys.exit("failed: the edit did not reach the paper")
            time.sleep(0.03)
        seconds = time.perf_counter() - start
        process.stdout.readline()
        # An author looks at the page before saving again.
        time.sleep(1)
        return seconds

    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            process.stdout.readline()
            # Turn about, so that a busy moment on the machine hits both.
            rounds = [(timed(words, n), timed(amount, n)) for n in range(runs)]
            return [Usage(min(times)) for times in zip(*rounds, strict=True)]
        finally:
            process.terminate()


def drafts(runs: int, folder: Path) -> Iterator[Row]:
    """On the 2023 paper, with one amount changed, or with a word changed all through it."""
    subprocess.run([*GMC, "new", "drafted"], cwd=folder, check=True, capture_output=True)
    for out, *options in (("old", "--to", "docx"), ("new", "--set", "lines.360.amount=40000")):
        run([*GMC, *RENDER[:-1], out, "drafted", *options], folder)
    edited = folder / "edited.docx"
    with zipfile.ZipFile(folder / "old/paper.docx") as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b" because ", b" since "))
    works = {
        "A redline for Word": ["redline", "old", "new", "--out", "out/changes.docx"],
        "A redline for a browser": ["redline", "old", "new", "--out", "out/changes.html"],
        "An import of edits all through the paper": [
            "import",
            edited,
            "--base",
            "drafted",
            "--dry-run",
        ],
    }
    commands = [[*GMC, *words] for words in (RENDER, *works.values())]
    render, *others = best_of(runs, folder, *commands)
    for work, usage in zip(works, others, strict=True):
        yield Row(work, usage, "That render", render, "1")


def rendering(runs: int, folder: Path) -> Iterator[Row]:
    sections = [section for section in outline.sections(gmc.load().loaded) if section.notebook]
    loop = [sys.executable, "-c", PLAIN_LOOP]
    loop += [word for section in sections for word in (str(section.notebook), section.scenario)]
    render, plain = best_of(runs, folder, [*GMC, *RENDER], loop)
    baseline = f"A plain papermill loop over its {len(sections)} notebooks"
    yield Row("`gmc render`, by pandoc, with all its files", render, baseline, plain, "0.20")
    edit, amount = saved_edits(runs * 2, folder)
    yield Row("A saved edit of one text file under `--watch`", edit, "That render", render, "1/4")
    yield Row("A saved number under `--watch`", amount, "That render", render, "0.40")
    large = run([*GMC, *RENDER, tenfold_study(folder)], folder)
    yield Row("A render with ten times the lines", large, "That render", render, "10")


def computing(runs: int, folder: Path) -> Iterator[Row]:
    tenfold = tenfold_study(folder)
    compute, pandas = [*GMC, "compute", "--json"], [sys.executable, "-c", "import pandas"]
    small, bare, large = best_of(runs * 5, folder, compute, pandas, [*compute, tenfold])
    yield Row("`gmc compute --json`", small, '`python -c "import pandas"`', bare, "1")
    yield Row("The same with ten times the lines", large, "The 2023 study", small, "10")

    def recorded(study: str) -> Usage:
        said = subprocess.check_output([sys.executable, "-c", RECORD, study], cwd=folder)
        return Usage(*map(float, said.split()))

    small, large = (
        min(recorded(name) for _ in range(runs * 2)) for name in ("caiso-2023", tenfold)
    )
    yield Row("Recording the graph with ten times the lines", large, "The 2023 study", small, "10")

    if soffice := shutil.which("soffice"):
        sweep = [sys.executable, "-c", SWEEP]
        ours, theirs = best_of(runs * 2, folder, sweep, recalculation(folder, soffice))
        baseline = "LibreOffice loading and recalculating the workpapers"
        yield Row("A sweep of 1,000 what-ifs, with its imports", ours, baseline, theirs, "0.7")
    else:
        print("No soffice on PATH: the sweep is not measured.", file=sys.stderr)


def testing(_: int, folder: Path) -> Iterator[Row]:
    """What the two targets of the Makefile run, once each."""

    def tests(*options: str) -> Usage:
        command = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "--dist", "loadfile"]
        start = time.perf_counter()
        done = subprocess.run([*command, *options], cwd=ROOT, capture_output=True, text=True)
        print(done.stdout.splitlines()[-1], file=sys.stderr)
        if done.returncode:
            sys.exit("failed: the tests")
        return Usage(time.perf_counter() - start)

    yield Row("`make quick`", tests("-m", "not slow"), "`make test`", tests(), "0.15")


def main() -> None:
    groups = {"render": rendering, "drafts": drafts, "compute": computing, "tests": testing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=groups, action="append", help="default: all")
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--cores", type=int, help="use no more than this many")
    arguments = parser.parse_args()
    if arguments.cores:
        psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[: arguments.cores])
    # The plain loop finds its kernel by name, which must be this environment's.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    cores = arguments.cores or os.cpu_count()
    print(f"{platform.platform()}, cores: {cores}, Python {platform.python_version()}\n")
    print("| Work | Time | Baseline | Its time | Ratio | Target | Peak MB |")
    print("|---|--:|---|--:|--:|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.only or groups:
            for row in groups[name](arguments.runs, Path(folder)):
                print(row, flush=True)


if __name__ == "__main__":
    main()
