PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint lint-dashboard stubs papers bench test-browser test-clients test-cluster test-image test-install test-notebook test-proxy

run: .venv/installed-plot
	$(BIN)/paretod run examples/welded_beam.yaml --weights 0.5,0.5

test: .venv/installed-plot .venv/installed-test
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal

test-slow: .venv/installed-plot .venv/installed-test
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal -m slow

test-browser: .venv/installed-browser
test-cluster: .venv/installed-cluster
test-notebook: .venv/installed-notebook
test-browser test-clients test-image: .venv/installed-lint
test-browser test-clients test-cluster test-image test-install test-notebook test-proxy: test-%: .venv/installed-test
	$(BIN)/pytest -q -m $*

lint: .venv/installed-lint .venv/installed-plot .venv/installed-cluster
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against protos/released.binpb

lint-dashboard: scripts/javascript/node_modules/.package-lock.json
	npm --prefix scripts/javascript run --silent check

scripts/javascript/node_modules/.package-lock.json: scripts/javascript/package-lock.json
	npm --prefix scripts/javascript ci --silent --no-audit --no-fund

stubs: .venv/installed-test
	$(BIN)/python scripts/generate_stubs.py

papers: .venv/installed-plot
	$(BIN)/python -m benchmarks.papers

bench: .venv/installed-bench .venv/installed-cluster
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Installs the package with the extra that the target is named after.
.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
