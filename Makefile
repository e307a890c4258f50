PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
OLDEST_VENV ?= .venv-oldest
# More than two cores' worth, since many tests wait for a server.
WORKERS ?= 3
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: help install demo test test-oldest lint faults bench container-check

help:
	@echo "make demo [PORT=8000]  serve a simulated fleet"
	@echo "make install           install windloom, with all extras, into $(VENV)"
	@echo "make test [WORKERS=3]  run the tests"
	@echo "make test-oldest       run them on the lowest versions that pyproject.toml allows"
	@echo "make lint              run ruff, mypy and import-linter"
	@echo "make faults            run the fault tests at full length"
	@echo "make bench [ONLY=...]  measure speed"
	@echo "make container-check   build the image with buildah and run the main job in it"

demo: $(VENV)/.with-core
	@$(BIN)/windloom demo --port $(PORT)

install: $(VENV)/.with-all

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal

test-oldest: $(OLDEST_VENV)/.installed
	$(OLDEST_VENV)/bin/python -m pytest $(or $(TESTS),-n $(WORKERS) --dist worksteal)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: $(VENV)/.with-dev
	FAULT_MOMENTS=100 $(BIN)/python -m pytest tests/faults
	SCHEMATHESIS_EXAMPLES=50 $(BIN)/python -m pytest tests/api/test_schemathesis.py

bench: $(VENV)/.with-dev
	$(BIN)/python -m benchmarks $(ONLY)

container-check:
	bash docker/check.sh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Windloom needs Python 3.11 or newer: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

# Each "name>=1.2" of the product is pinned to 1.2.
# What those need in turn, and the test tools, come at their newest.
$(OLDEST_VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(OLDEST_VENV)
	sed -n '/^dependencies/,/^test = /p' $< | grep -oE '"[A-Za-z][][A-Za-z0-9_-]*>=[0-9.]+' \
		| sed -E 's/"//; s/\[.*\]//; s/>=/==/' > $(OLDEST_VENV)/constraints.txt
	$(OLDEST_VENV)/bin/python -m pip install --quiet --disable-pip-version-check \
		-c $(OLDEST_VENV)/constraints.txt -e ".[test]"
	@touch $@

EXTRAS_all := [all]
EXTRAS_dev := [test,lint]

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".$(EXTRAS_$*)"
	@touch $@
