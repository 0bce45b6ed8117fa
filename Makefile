# Each target sets up all that it needs in .venv. Only Python 3.11+ and make are required.
# On Windows, run make from Git Bash.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
EXE := .exe
else
PYTHON ?= python3
SCRIPTS := bin
endif
VENV ?= .venv
BIN := $(VENV)/$(SCRIPTS)
UV := $(BIN)/uv$(EXE)
LOWEST := $(VENV)/lowest
SYSTEM ?= linux
PORT ?= 8000
# Unlike pip, uv compiles nothing unless asked, and without bytecode every command starts seconds later.
INSTALL := $(BIN)/uv pip install --quiet --system-certs --compile-bytecode --python $(VENV) \
	--constraint constraints.txt
CATALOGUES := $(wildcard pipelines/locale/*/*.po)

.PHONY: demo serve test test-lowest lint benchmark bundle constraints screenshots

demo serve: $(VENV)/installed
	$(BIN)/borewatch $@ --port $(PORT)

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# A quick subset, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/$(SCRIPTS)/pytest --numprocesses 2 --dist loadfile @tests/lowest.txt $(ARGS)

bundle: $(UV)
	$(BIN)/python _bundle.py $(SYSTEM) $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	export BOREWATCH_HOME=$(VENV)/lint-home && $(BIN)/mypy && $(BIN)/lint-imports \
		&& $(BIN)/borewatch makemigrations --check --dry-run

benchmark: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

# Remakes the pictures of the guide and the README. Needs Chromium.
screenshots: $(VENV)/installed-dev
	$(BIN)/python -m tests.browser.screenshots

# Pins the newest versions that pyproject.toml allows.
constraints: $(UV)
	$(BIN)/uv pip compile --quiet --system-certs --universal --python-version 3.11 --extra dev --upgrade \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Borewatch needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'uv>=0.13'

$(VENV)/installed: pyproject.toml constraints.txt $(CATALOGUES) | $(UV)
	$(INSTALL) --reinstall-package borewatch --editable .
	$(BIN)/python -m compileall -q analytics config pipelines
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(INSTALL) --editable '.[dev]'
	@touch $@

$(LOWEST)/installed: pyproject.toml | $(UV)
	$(UV) venv --quiet --clear --python $(VENV) $(LOWEST)
	$(UV) pip install --quiet --system-certs --python $(LOWEST) --resolution lowest-direct \
		--requirements pyproject.toml --extra ldap --editable .
	$(UV) pip freeze --python $(LOWEST) --exclude-editable > $(LOWEST)/held.txt
	$(UV) pip install --quiet --system-certs --python $(LOWEST) --constraint $(LOWEST)/held.txt \
		aiosmtpd fluids hypothesis odfpy openpyxl pypdf pytest pytest-django pytest-xdist trustme xlwt
	@touch $@
