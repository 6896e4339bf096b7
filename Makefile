# Every target first sets up .venv from the pinned versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: reproduce test lab book bench study refresh lint

reproduce: .venv/.course
	$(BIN)/simout reproduce

test: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist loadscope --nbval --nbval-current-env --doctest-modules

lab: .venv/.course
	$(BIN)/simout lab

book: .venv/.test
	$(BIN)/simout book

refresh: .venv/.course
	$(BIN)/simout refresh

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks.speed

study: .venv/.bench
	$(BIN)/python -m tests.benchmarks.steady_state_study
	$(BIN)/python -m tests.benchmarks.trust_study

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simout needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.course: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[test,book,cluster]'
	touch $@ .venv/.course

.venv/.bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[bench,book]'
	touch $@ .venv/.course
