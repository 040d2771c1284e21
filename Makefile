# Each target installs what it needs in .venv, and no more, at the versions in requirements.txt.
PYTHON ?= python3
STUDY ?= caiso-2023
# For gmc render or jupyter lab, as in: make paper OPTIONS=--watch
OPTIONS =
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt

.PHONY: paper lab test quick lint oldest benchmark

paper: .venv/.has-gmc
	$(BIN)/gmc render "$(STUDY)" $(OPTIONS)

# The notebooks' kernel is the first python on PATH.
lab: .venv/.has-lab
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks $(OPTIONS)

# The tests start Python often, so it must keep its bytecode.
unexport PYTHONDONTWRITEBYTECODE
# A worker takes a whole file, so that what the file's tests share is made once.
PYTEST := $(BIN)/python -m pytest -n auto --dist loadfile

test: .venv/.has-test
	$(PYTEST)

quick: .venv/.has-test
	$(PYTEST) -q -m "not slow"

# One render with each dependency at the lowest version that pyproject.toml allows.
oldest:
	$(PYTHON) -m venv --clear build/oldest
	sed -nE '/^dependencies/,/^]/s/^ *"([^>]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > build/oldest/pins.txt
	build/oldest/bin/python -m pip install --quiet --disable-pip-version-check -r build/oldest/pins.txt .
	cd build/oldest && bin/gmc render --renderer pandoc --to html,pdf,docx --out paper
	cd build/oldest && bin/gmc import paper/workpapers-2024.xlsx --out what-if.yml
	cd build/oldest && bin/gmc redline paper paper --out redline.docx

lint: .venv/.has-lint node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

benchmark: .venv/.has-test
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/long_tables.py
	$(BIN)/python benchmarks/explorer.py

.venv/.has-gmc: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) hatchling editables
	$(INSTALL) --no-build-isolation -e .
	touch $@

.venv/.has-lab .venv/.has-test .venv/.has-lint: .venv/.has-%: .venv/.has-gmc
	$(INSTALL) --no-build-isolation -e ".[$*]"
	touch $@

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --silent --ignore-scripts --no-audit --no-fund
