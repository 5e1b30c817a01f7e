# Each target does its own set-up, into .venv. It needs Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev

.PHONY: compiled install demo test lint contracts bench faults constraints

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("CareTally needs Python 3.11 or later: set PYTHON." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(INSTALLED_DEV): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ $(INSTALLED)

# An editable install compiles nothing, and where Python may not write bytecode, every start would.
compiled: | $(BIN)/python
	@$(BIN)/python -m compileall -q contracts shared services

install: $(INSTALLED) compiled

demo: $(INSTALLED) compiled
	$(BIN)/caretally demo $(ARGS)

test: $(INSTALLED_DEV) compiled
	$(BIN)/pytest --numprocesses auto --dist loadfile $(ARGS)

lint: $(INSTALLED_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

contracts: $(INSTALLED)
	$(BIN)/python -m scripts.generate_contracts

bench: $(INSTALLED_DEV) compiled
	$(BIN)/python -m benchmarks.speed $(ARGS)

faults: $(INSTALLED_DEV) compiled
	$(BIN)/python -m benchmarks.faults $(ARGS)

# Pins whatever is installed in .venv.
constraints:
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt
