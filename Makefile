PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint golden findings constraints

demo: .venv/.runtime
	$(BIN)/scic demo --out demo

test: lint
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Renews golden_images/. Look at every picture that changed before you commit it.
golden: .venv/.dev
	SCIC_RENEW_GOLDEN=1 $(BIN)/pytest tests/golden/test_drawing.py

# Renews golden_images/findings/, when the analysis is meant to change, and then the pictures.
findings: .venv/.dev
	SCIC_RENEW_FINDINGS=1 $(BIN)/pytest tests/golden/test_analysis.py
	$(MAKE) golden

# Pins the newest versions that pyproject.toml allows. Run `make test` before you commit them.
constraints:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip install --quiet ".[dev]"
	build/newest/bin/pip list --format freeze --exclude scic --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ .venv/.runtime
