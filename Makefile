# Each target sets up all that it needs in .venv. Only Python 3.11+ and make are required.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PORT ?= 8000
# Unlike pip, uv compiles nothing unless asked, and without bytecode every command starts seconds later.
INSTALL := $(BIN)/uv pip install --quiet --system-certs --compile-bytecode --python $(BIN)/python \
	--constraint constraints.txt
CATALOGUES := $(wildcard pipelines/locale/*/*.po)

.PHONY: demo serve test lint benchmark constraints

demo serve: $(VENV)/installed
	$(BIN)/borewatch $@ --port $(PORT)

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	export BOREWATCH_HOME=$(VENV)/lint-home && $(BIN)/mypy && $(BIN)/lint-imports \
		&& $(BIN)/borewatch makemigrations --check --dry-run

benchmark: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

# Pins the newest versions that pyproject.toml allows.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --system-certs --universal --python-version 3.11 --extra dev --upgrade \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Borewatch needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'uv>=0.13'

$(VENV)/installed: pyproject.toml constraints.txt $(CATALOGUES) | $(BIN)/uv
	$(INSTALL) --reinstall-package borewatch --editable .
	$(BIN)/python -m compileall -q analytics config pipelines
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(INSTALL) --editable '.[dev]'
	@touch $@
