PYTHON ?= python3
BIN := .venv/bin
FLOORS ?= .venv/floors

.PHONY: compare test test-all compiled lint docs plain race floors

compare: .venv/.runtime
	$(BIN)/python -m meb_bench compare --size 20

test: compiled
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

test-all: compiled
	$(BIN)/python -m pytest -n 2 --dist worksteal

# Otherwise both of pytest's workers would compile aco and the tests' imports, side by side.
compiled: .venv/.dev
	$(BIN)/python -m meb_bench solve p20.00 --iterations 1 > /dev/null
	$(BIN)/python -m pytest --collect-only > /dev/null || true  # the run itself reports errors

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

# The manual as a site, in build/site. A warning is an error.
docs: .venv/.dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees docs build/site

# aco must hit every optimum without the tuning that rests on Numba's internals, too.
plain: .venv/.runtime
	MEB_BENCH_NUMBA=plain $(BIN)/python -m meb_bench compare --size 20 --solver aco --trials 1 \
		--iterations 2000 --jobs 1 --require-optimal aco

# aco against the 2008 ant system in C++, until each has the optimum. It needs g++.
race: .venv/.runtime
	$(BIN)/python benchmarks/time_to_optimum.py --baseline benchmarks/mmas.cpp --jobs 1 $(RACE)

# The tests, with each dependency at the lowest version that pyproject.toml allows.
floors:
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python .ci/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --constraint $(FLOORS)/floors.txt --editable ".[dev]"
	$(FLOORS)/bin/python -m pytest $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.runtime
