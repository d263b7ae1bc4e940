PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint regression bench oldest keys docs pictures

run: $(VENV)/.installed
	$(BIN)/alm-sp advise instances/starter.toml

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

regression: $(VENV)/.installed
	$(BIN)/alm-sp check benchmarks/regression/*.toml --baseline benchmarks/regression/baseline.json

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/solvers.py $(ARGS)

# The tests with the lowest versions that pyproject.toml allows, in an environment of their own.
oldest: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable ".[cluster]" \
		"hypothesis>=6.120" "psutil>=6" "pytest>=8" "pytest-xdist>=3.6"
	$(VENV)/oldest/bin/pytest -n auto --dist worksteal $(ARGS)

keys: $(VENV)/.installed
	$(BIN)/python docs/write_keys.py

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

pictures: $(VENV)/.installed
	$(BIN)/python docs/draw_pictures.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "alm_sp needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.installed
