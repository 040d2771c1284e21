"""Recalculating workbooks with LibreOffice, whatever values they store."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
MISSING = "LibreOffice (soffice) is not on PATH, so nothing can recalculate the workpapers"
_TIMEOUT_SECONDS = 600
# By default LibreOffice trusts the values that a file stores. Mode 0 is "always recalculate".
_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
  <item oor:path="/org.openoffice.Office.Calc/Formula/Load">
    <prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop>
  </item>
</oor:items>
"""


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
    # A profile of its own keeps this run apart from any LibreOffice that is open.
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder)
        (profile / "user").mkdir()
        (profile / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE, "utf-8")
        command = [SOFFICE, f"-env:UserInstallation={profile.as_uri()}", "--headless"]
        command += ["--convert-to", "xlsx", "--outdir", str(out_dir), *map(str, sources)]
        run = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_SECONDS)
    # It exits with 0 even when it could not load a file.
    if run.returncode or not all(copy.exists() for copy in copies):
        raise RuntimeError(f"LibreOffice did not write every workbook:\n{run.stdout}{run.stderr}")
    return copies
