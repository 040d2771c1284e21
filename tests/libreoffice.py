"""LibreOffice, to recalculate workbooks whatever values they store, and to rearrange them."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
MISSING = "LibreOffice (soffice) is not on PATH, so nothing can recalculate the workpapers"
_TIMEOUT_SECONDS = 600
_LIBRARY = 'xmlns:library="http://openoffice.org/2000/library"'
_PROFILE = {
    # By default LibreOffice trusts the values that a file stores. Mode 0 is "always recalculate".
    # A profile that is not marked as set up would lose its macros to the default ones, and one
    # that is new to this version would start by testing its graphics.
    "registrymodifications.xcu": """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
  <item oor:path="/org.openoffice.Office.Calc/Formula/Load">
    <prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop>
  </item>
  <item oor:path="/org.openoffice.Setup/Office">
    <prop oor:name="ooSetupInstCompleted" oor:op="fuse"><value>true</value></prop>
  </item>
  <item oor:path="/org.openoffice.Setup/Product">
    <prop oor:name="ooSetupLastVersion" oor:op="fuse"><value>999.0</value></prop>
  </item>
</oor:items>""",
    "basic/script.xlc": f"""<library:libraries {_LIBRARY}>
  <library:library library:name="Standard" library:link="false"/>
</library:libraries>""",
    "basic/Standard/script.xlb": f"""<library:library {_LIBRARY} library:name="Standard">
  <library:element library:name="Steps"/>
</library:library>""",
    "basic/Standard/Steps.xba": """<script:module xmlns:script="http://openoffice.org/2000/script"
  script:name="Steps" script:language="StarBasic">MACROS</script:module>""",
}


def recalculate(paths: Iterable[Path], out_dir: Path) -> list[Path]:
    """Recalculated copies in `out_dir`, under the same names, from one run of LibreOffice."""
    if not SOFFICE:
        raise RuntimeError(MISSING)
    sources = [Path(path).resolve() for path in paths]
    copies = [Path(out_dir).resolve() / source.name for source in sources]
    if len({*sources, *copies}) < 2 * len(sources):
        raise ValueError("the workbooks need different names, and must lie outside out_dir")
    for copy in copies:
        copy.unlink(missing_ok=True)
    said = _run(["--convert-to", "xlsx", "--outdir", str(out_dir), *map(str, sources)])
    # It exits with 0 even when it could not load a file.
    if not all(copy.exists() for copy in copies):
        raise RuntimeError(f"LibreOffice did not write every workbook:\n{said}")
    return copies


def convert(path: Path, suffix: str, out_dir: Path) -> Path:
    """A copy of a file in `out_dir`, as LibreOffice saves it in the format of that suffix."""
    _run(["--convert-to", suffix, "--outdir", str(out_dir), str(path)])
    return out_dir / f"{path.stem}.{suffix}"


class Outcome(NamedTuple):
    """What the Summary says and, if that is OK, the value under each defined name."""

    verdict: str
    cause: str
    names: dict[str, float]


def drive(cases: dict[Path, dict[str, list[tuple]]], folder: Path) -> dict[str, Outcome]:
    """Do each case's steps to its workbook, as libreoffice.bas describes them, and undo them."""
    steps = []
    for workbook, own in cases.items():
        steps.append(("open", workbook.resolve().as_uri()))
        for name, case in own.items():
            steps += [*case, ("report", name), ("undo",)]
    outcomes = {}
    for name, verdict, cause, *named in (line.split("\t") for line in run_steps(steps, folder)):
        values = {key: float(value) for key, value in zip(named[::2], named[1::2], strict=True)}
        outcomes[name] = Outcome(verdict, cause, values)
    return outcomes


def run_steps(steps: Iterable[tuple], folder: Path) -> list[str]:
    """Do some steps of libreoffice.bas in one run, and return the line of each report."""
    script, results = folder / "steps.tsv", folder / "results.tsv"
    script.write_text("\n".join("\t".join(map(str, step)) for step in steps), "utf-8")
    said = _run([f'macro:///Standard.Steps.Main("{script.as_uri()}","{results.as_uri()}")'])
    *lines, last = results.read_text("utf-8").splitlines() if results.exists() else [said]
    if last != "done":
        raise RuntimeError(f"LibreOffice stopped: {last}")
    return lines


def read_values(path: Path) -> list[list[list[float | str]]]:
    """The rows of each sheet that the step `values` wrote."""
    return [
        [
            [float(cell[1:]) if cell[:1] == "\x1c" else cell for cell in row.split("\x1f")]
            for row in sheet.split("\x1e")[:-1]
        ]
        for sheet in path.read_text("utf-8").split("\x1d")[:-1]
    ]


def _run(arguments: list[str]) -> str:
    """A profile of its own keeps this run apart from any LibreOffice that is open."""
    macros = escape(Path(__file__).with_suffix(".bas").read_text("utf-8"))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _PROFILE.items():
            path = Path(folder, "user", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text.replace("MACROS", macros), "utf-8")
        command = [SOFFICE, f"-env:UserInstallation={Path(folder).as_uri()}", "--headless"]
        run = subprocess.run(
            [*command, *arguments], capture_output=True, text=True, timeout=_TIMEOUT_SECONDS
        )
    if run.returncode:
        raise RuntimeError(f"LibreOffice failed:\n{run.stdout}{run.stderr}")
    return run.stdout + run.stderr
