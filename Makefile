PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: help install demo test lint faults bench container-check

help:
	@echo "make demo [PORT=8000]  serve a simulated fleet"
	@echo "make install           install windloom, with GRIB, NetCDF and Dask, into $(VENV)"
	@echo "make test              run the tests"
	@echo "make lint              run ruff, mypy and import-linter"
	@echo "make faults            run the fault tests at full length"
	@echo "make bench [ONLY=...]  measure speed"
	@echo "make container-check   build the image with buildah and run the main job in it"

demo: $(VENV)/.with-core
	@$(BIN)/windloom demo --port $(PORT)

install: $(VENV)/.with-all

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: $(VENV)/.with-dev
	FAULT_MOMENTS=50 $(BIN)/python -m pytest tests/faults
	SCHEMATHESIS_EXAMPLES=50 $(BIN)/python -m pytest tests/api/test_schemathesis.py

bench: $(VENV)/.with-dev
	$(BIN)/python -m benchmarks $(ONLY)

container-check:
	bash docker/check.sh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Windloom needs Python 3.11 or newer: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

EXTRAS_all := [all]
EXTRAS_dev := [test,lint]

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".$(EXTRAS_$*)"
	@touch $@
