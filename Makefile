PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint golden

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
	SCIC_RENEW_GOLDEN=1 $(BIN)/pytest tests/drawing/test_golden.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.runtime
