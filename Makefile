PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmarks

demo: .venv/installed
	$(BIN)/grasptree run sort

test: .venv/installed
	$(BIN)/pytest $(PYTEST_FLAGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	$(BIN)/python benchmarks/sorting.py
	$(BIN)/python benchmarks/segmentation.py
	$(BIN)/python benchmarks/refining.py
	$(BIN)/python benchmarks/locating.py
	$(BIN)/python benchmarks/planning.py
	$(BIN)/python benchmarks/ticks.py
	$(BIN)/python benchmarks/watching.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@
