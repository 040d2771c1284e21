import gc
import hashlib
import json
import os
import shutil
import subprocess

import pytest
from filelock import FileLock
from support import INVENTED, Paper, gmc_process

from gmc import bundled


def pytest_configure():
    # The workers use every core, so more threads in numpy or LibreOffice would only spin.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MAX_CONCURRENCY="1")
    # As the command does: the graphs are many small objects, and the collector walks them all.
    gc.set_threshold(200_000)


def pytest_sessionfinish():
    # pytest would walk all that the tests have loaded five more times, for seconds.
    gc.collect()
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "rendered" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def study_copy(tmp_path):
    """The 2023 study's folder, printed results and all, free to edit."""
    return shutil.copytree(bundled.PARAMS / "caiso-2023", tmp_path / "copy")


@pytest.fixture
def invented(tmp_path):
    return shutil.copytree(INVENTED, tmp_path / "harbour")


@pytest.fixture
def short(invented):
    """The invented study, with a paper of one notebook."""
    with (invented / "study.yml").open("a") as file:
        file.write("\noutline: [summary]\n")
    return invented


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, request):
    """A temporary folder that all workers of one run have in common."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if hasattr(request.config, "workerinput") else own


@pytest.fixture(scope="session")
def rendered(shared_folder):
    """Renders a study with pandoc, once for all the tests and workers that read its paper."""
    papers = {}

    def render(study, *options):
        key = (str(study), *options)
        if key not in papers:
            out = shared_folder / f"paper-{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}"
            record = out.with_suffix(".json")
            with FileLock(out.with_suffix(".lock")):
                if not record.exists():
                    run = gmc_process("render", *key, "--renderer", "pandoc", "--out", out)
                    record.write_text(json.dumps([run.returncode, run.stdout, run.stderr]))
            papers[key] = Paper(
                out, subprocess.CompletedProcess(key, *json.loads(record.read_text()))
            )
        assert papers[key].run.returncode == 0, papers[key].run.stderr
        return papers[key]

    return render
