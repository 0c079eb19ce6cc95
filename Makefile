PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: verify report notebooks test test-slow lint benchmarks accuracy docs

verify: $(VENV)/.installed
	$(BIN)/stochgeo verify

report: $(VENV)/.installed
	$(BIN)/stochgeo verify --report report.html

notebooks: $(VENV)/.installed
	$(BIN)/python notebooks/run.py

test: $(VENV)/.installed
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: $(VENV)/.installed
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m slow

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.installed
	$(BIN)/python -m benchmarks

accuracy: $(VENV)/.installed
	$(BIN)/python -m benchmarks.accuracy

docs: $(VENV)/.installed
	$(BIN)/python -m docs.generate

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dask,notebooks,test,lint]'
	touch $@
