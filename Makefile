# The first Python 3.11 or later on the PATH, unless you name one: make run PYTHON=python3.13
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
UV ?= uv
COMPILE := $(UV) pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command 'make pins'

.PHONY: run test kernels bench lint format schema pins

# Options go in ARGS: make run ARGS='--port 9000 --workers 2'
run: .venv/.run
	@exec $(BIN)/steinerd serve $(ARGS)

test: lint kernels
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

# Once, or else each test process would compile them for itself.
kernels: .venv/.run
	@echo "Loading the solvers. The first time compiles them, which takes about a minute"
	@$(BIN)/python -c 'from app.warmup import load_solvers; load_solvers()'

# ARGS names sections and options: make bench ARGS='quality speed --quick', or ARGS=--help
bench: .venv/.bench
	@$(BIN)/python -m benchmarks $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: .venv/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# After a change to a route or a field.
schema: .venv/.dev
	$(BIN)/python -m openapi.generate
	$(BIN)/python -m openapi.python_client

# Needs uv. ARGS=--upgrade moves to the newest versions.
pins:
	$(COMPILE) $(ARGS) --output-file requirements.txt
	$(COMPILE) $(ARGS) --extra dev --constraint requirements.txt --output-file requirements-dev.txt

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "steinerd needs Python 3.11 or later. Install it, or give PYTHON=/path/to/python."; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing steinerd and its dependencies in .venv"
	@$(PIP) --requirement requirements.txt --editable .
	@touch $@

.venv/.dev: requirements-dev.txt .venv/.run
	@echo "Installing the development tools in .venv"
	@$(PIP) --requirement requirements-dev.txt --editable clients/python
	@touch $@

.venv/.bench: .venv/.run
	@echo "Installing the benchmarks' peers in .venv" >&2
	@$(PIP) --constraint requirements.txt --editable '.[bench]'
	@touch $@
