# The first Python on the PATH that can install the dependencies.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.14 python3.15; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
BIN := .venv/bin
# benchmarks/unseen.py takes hours, and is run by itself.
BENCHMARKS ?= sorting simulating clearing pace putting pouring slipping fingertips recordings segmentation locating refining \
	rotating planning faults stress jitter evaluating ticks watching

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
	$(or $(PYTHON),$(error grasptree needs Python 3.11 or later)) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@
