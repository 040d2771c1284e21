import shutil

import pytest
from support import INVENTED, Paper, gmc_process

from gmc import bundled


@pytest.fixture
def study_copy(tmp_path):
    """The 2023 study's folder, printed results and all, free to edit."""
    return shutil.copytree(bundled.PARAMS / "caiso-2023", tmp_path / "copy")


@pytest.fixture
def invented(tmp_path):
    return shutil.copytree(INVENTED, tmp_path / "harbour")


@pytest.fixture(scope="session")
def rendered(tmp_path_factory):
    """Renders a study with pandoc, once for all the tests that read its paper."""
    papers = {}

    def render(study, *options):
        key = (str(study), *options)
        if key not in papers:
            out = tmp_path_factory.mktemp("paper")
            run = gmc_process("render", *key, "--renderer", "pandoc", "--out", out)
            assert run.returncode == 0, run.stderr
            papers[key] = Paper(out, run)
        return papers[key]

    return render
