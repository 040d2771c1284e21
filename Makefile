# Each target sets up what it needs in .venv, from the versions pinned in requirements.txt.
PYTHON ?= python3
STUDY ?= caiso-2023
BIN := .venv/bin
READY := .venv/.installed

.PHONY: paper test lint benchmark

paper: $(READY)
	$(BIN)/gmc render "$(STUDY)"

test: $(READY)
	$(BIN)/python -m pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/timecards.py

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	touch $@
