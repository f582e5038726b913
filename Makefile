PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-system lint fuzz research tutorial

demo: .venv/installed
	$(BIN)/weldon demo

# Three workers keep two cores busy, since tests wait for sockets and for each other's compiling.
test: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist worksteal -m "not system"

test-system: .venv/installed-dev
	$(BIN)/pytest -m system

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: .venv/installed-dev
	$(BIN)/pip install --quiet atheris==3.0.0
	$(BIN)/python -m fuzz

research: .venv/installed-dev
	$(BIN)/pip install --quiet -r requirements-research.txt

tutorial: .venv/installed
	$(BIN)/pip install --quiet -r requirements-tutorial.txt
	mkdir -p build
	$(BIN)/jupytext --quiet --to ipynb --output build/tutorial.ipynb docs/tutorial.py
	PATH="$(abspath $(BIN)):$$PATH" jupyter execute --inplace --timeout 600 build/tutorial.ipynb

.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@
