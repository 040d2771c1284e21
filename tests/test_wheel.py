"""A built wheel has everything that a render needs, and works away from the checkout."""

import subprocess
import sys
import zipfile

from support import ROOT, gmc_process, snapshot


def test_a_wheel_renders_from_any_folder(tmp_path, rendered):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    notebook = tmp_path / "site" / "gmc" / "_bundled" / "notebooks" / "05-step1.ipynb"
    notebook.write_text(notebook.read_text("utf-8").replace("# Step 1", "# Wheel"), "utf-8")
    (tmp_path / "work").mkdir()
    installed = {"PYTHONPATH": str(tmp_path / "site"), "JUPYTER_PATH": "", "PATH": ""}

    run = gmc_process("render", "caiso-2015", cwd=tmp_path / "work", env=installed)

    assert run.returncode == 0, run.stderr
    files = snapshot(tmp_path / "work" / "build" / "caiso-2015")
    assert b">Wheel: Costs outside any activity<" in files["paper.html"]
    assert files["results.json"] == snapshot(rendered("caiso-2015").folder)["results.json"]
