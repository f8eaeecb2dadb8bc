# Every target does its own set-up, inside this folder. It needs Python 3.11 or newer.

# The contracts' tests use one core, so they run beside the Python tests.
MAKEFLAGS += --jobs=2

PYTHON ?= python3
VENV := .venv
UV := $(VENV)/bin/uv
INSTALLED := $(VENV)/.installed
# More workers than cores, because a test often waits for a server, the chain or the browser.
WORKERS ?= 3
SOURCES := backend/muhur,oracle/muhur_oracle
# SlipCover counts the lines that run at almost no cost. coverage.py's tracer slows these tests by more than half.
COVERED = $(if $(COVERAGE),-m slipcover --source $(SOURCES) --threshold 500000 --json --out .coverage.$@.json)
PYTEST = $(VENV)/bin/python $(COVERED) -m pytest -q --numprocesses $(WORKERS) --dist loadgroup --no-loadscope-reorder

.PHONY: demo test test-quick test-python test-postgresql test-postgresql-quick repeated-queries lint chromium pin

demo: $(INSTALLED)
	$(VENV)/bin/muhur demo $(if $(PORT),--port $(PORT))

test: test-python test-contracts

test-quick: $(INSTALLED)
	$(PYTEST) -m "not (postgresql or browser or slow)" $(TESTS)

test-python: $(INSTALLED) chromium
	$(PYTEST) -m "not postgresql" $(TESTS)

test-postgresql: $(INSTALLED)
	$(PYTEST) -m postgresql $(TESTS)

test-postgresql-quick: $(INSTALLED)
	$(PYTEST) -m postgresql --skip-repeated-queries $(TESTS)

repeated-queries: $(INSTALLED)
	$(PYTEST) -m postgresql --list-repeated-queries

lint: $(INSTALLED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

# The browser tests take Chromium from PATH, or else Playwright's own. As root, Debian's is installed.
chromium: $(INSTALLED)
	@command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium-headless-shell >/dev/null; } \
		|| $(VENV)/bin/playwright install chromium

pin: $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra dev \
		pyproject.toml --output-file requirements/dev.txt

$(UV):
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet uv

$(INSTALLED): pyproject.toml requirements/dev.txt | $(UV)
	$(UV) pip install --quiet --compile-bytecode --python $(VENV)/bin/python --requirement requirements/dev.txt --editable .
	$(VENV)/bin/python -m compileall -q backend oracle
	touch $@

include contracts.mk
