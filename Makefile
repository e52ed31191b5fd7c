PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
PYTEST_OPTIONS ?= --numprocesses 2 --dist loadfile
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
APT := $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get -q
HAS_APT := command -v apt-get >/dev/null
HAS_POSTGIS := $(BIN)/python -c "import sys; from ps2gis.db.server import binaries as b; sys.exit(0 if b.servers() else b.INSTALL_HELP)"
VENV_PACKAGE = $$($(PYTHON) -c "import sys; print('python%d.%d-venv' % sys.version_info[:2])")

.PHONY: install demo test test-lowest lint benchmark baseline reference pins

install: .venv/installed
	@[ -n "$$PS2GIS_DATABASE_URL" ] || $(HAS_POSTGIS) 2>/dev/null || ! $(HAS_APT) || \
		{ $(APT) update && $(APT) install -y postgresql postgresql-postgis; }
	@[ -n "$$PS2GIS_DATABASE_URL" ] || $(HAS_POSTGIS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'ps2gis needs Python 3.11 or later: make PYTHON=...')"
	@# Debian ships the venv module apart from each version of Python.
	@$(PYTHON) -c "import ensurepip" 2>/dev/null || ! $(HAS_APT) || \
		{ $(APT) update && $(APT) install -y $(VENV_PACKAGE); }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@

demo: install
	$(BIN)/ps2gis demo

test: install
	$(BIN)/pytest $(PYTEST_OPTIONS)

# The tests on the oldest version of each dependency that pyproject.toml allows.
test-lowest: install
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct pyproject.toml -o $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable ".[dev]"
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest $(PYTEST_OPTIONS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

benchmark: install
	$(BIN)/python -m benchmarks $(ONLY)

# Only for a change that is meant to alter results.
baseline: install
	$(BIN)/python -m tests.release.baseline

reference: .venv/installed
	$(BIN)/python -m docs.reference.generate

# Pins what .venv holds now.
pins:
	$(BIN)/pip list --format freeze --exclude ps2gis --exclude pip --exclude setuptools > constraints.txt
