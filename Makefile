PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test test-3.13 test-slow lint lint-dashboard stubs papers bench test-browser test-clients test-cluster test-image test-install test-lowest test-notebook test-postgres test-proxy

run: $(VENV)/installed-plot
	$(BIN)/paretod run examples/welded_beam.yaml --weights 0.5,0.5

test: $(VENV)/installed-plot $(VENV)/installed-test
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal

# The same tests on another Python, in an environment of their own.
test-3.13: test-%:
	python=$$(scripts/find_python.sh $* .python-$*) && $(MAKE) test PYTHON="$$python" VENV=.venv-$*

# Each dependency at its stated floor, with a few tests of each search and of each way in.
SMOKE := tests/e2e/test_{optimize,bayesian,proofs,refinement,experiments}.py \
	tests/client/test_{clients,notebooks}.py tests/engine/formula/test_pasted.py \
	tests/engine/{linear/test_search,linear/test_conflicts,tolerances/test_worst_cases}.py \
	tests/service/{files/test_doors,web/test_rpc,web/test_pages,cli/test_simulator_lives}.py
test-lowest: SHELL := bash
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python scripts/lowest_versions.py pyproject.toml > .venv-lowest/floors.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/floors.txt \
		--editable '.[plot,pandas,xlsx,postgres]' hypothesis pytest pytest-timeout pytest-xdist trustme
	.venv-lowest/bin/pytest -q --numprocesses 2 --dist worksteal $(SMOKE)

test-slow: $(VENV)/installed-plot $(VENV)/installed-test
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal -m slow

# The tests that need PostgreSQL, and then those that lean most on the store, with it in place of SQLite.
ON_POSTGRES := ask_tell asynchronous_runs campaigns details durable_runs known_results packed_exchange races
test-postgres: $(VENV)/installed-plot $(VENV)/installed-test
	$(BIN)/pytest -q -m postgres
	$(BIN)/pytest -q --postgres $(ON_POSTGRES:%=tests/e2e/test_%.py) tests/service/test_owners.py tests/service/web/test_rpc.py

test-browser: $(VENV)/installed-browser
test-cluster: $(VENV)/installed-cluster
test-notebook: $(VENV)/installed-notebook
test-browser test-clients test-image: $(VENV)/installed-lint
test-browser test-clients test-cluster test-image test-install test-notebook test-proxy: test-%: $(VENV)/installed-test
	$(BIN)/pytest -q -m $*

lint: $(VENV)/installed-lint $(VENV)/installed-plot $(VENV)/installed-cluster
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint

lint-dashboard: scripts/javascript/node_modules/.package-lock.json
	npm --prefix scripts/javascript run --silent check

scripts/javascript/node_modules/.package-lock.json: scripts/javascript/package-lock.json
	npm --prefix scripts/javascript ci --silent --no-audit --no-fund

stubs: $(VENV)/installed-test
	$(BIN)/python scripts/generate_stubs.py

papers: $(VENV)/installed-plot
	$(BIN)/python -m benchmarks.papers

bench: $(VENV)/installed-bench $(VENV)/installed-cluster
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package with the extra that the target is named after.
$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
