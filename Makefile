PYTHON ?= python3
BIN := .venv/bin
# benchmarks/unseen.py takes hours, and is run by itself.
BENCHMARKS ?= sorting pouring slipping fingertips recordings segmentation locating refining \
	rotating planning faults jitter evaluating ticks watching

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
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@
