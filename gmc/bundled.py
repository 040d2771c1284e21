"""Where the bundled studies, notebooks and Quarto options are, in a checkout or a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

PARAMS = _ROOT / "params"
NOTEBOOKS = _ROOT / "notebooks"
QUARTO_OPTIONS = _ROOT / "_quarto.yml"
DEFAULT_STUDY = "caiso-2023"
