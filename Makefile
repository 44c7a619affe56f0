PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: demo test test-slow lint format constraints dictionary dbt

demo: .venv/installed
	@$(BIN)/loadworth demo

test: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint loadworth/dbt_project

format: .venv/installed-dev
	$(BIN)/ruff check --fix --exit-zero
	$(BIN)/ruff format
	$(BIN)/sqlfluff fix loadworth/dbt_project

# Runs dbt on a copy of $LOADWORTH_HOME's warehouse, as in: make dbt ARGS="build --select price_coverage"
dbt: .venv/installed
	@$(BIN)/python -m tools.dbt_sandbox $(ARGS)

# An empty home has every table and its comments.
dictionary: .venv/installed
	home=$$(mktemp -d) && $(BIN)/loadworth --home $$home refresh --offline \
		&& $(BIN)/python -m tools.dictionary $$home/warehouse.duckdb > docs/reference/dictionary.md; \
		status=$$?; rm -rf $$home; exit $$status

# Pins what is in .venv now, as names and versions only.
constraints: .venv/installed-dev
	$(BIN)/python -m pip list --format freeze --exclude loadworth --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; v = sys.version_info[:2]; sys.exit(0 if (3, 11) <= v < (3, 14) else "loadworth needs Python 3.11, 3.12 or 3.13, and $(PYTHON) is %d.%d; name another, as in: make PYTHON=python3.13" % v)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed
