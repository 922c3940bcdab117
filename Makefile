PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: run test lint test-wheel test-faults test-slurm test-envs bench results

run: .venv/run
	$(BIN)/snakemake --cores $(CORES)

test: .venv/test
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: .venv/test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

# Installs the wheel into a new environment, and runs the demo and a user's study from there.
test-wheel: .venv/test
	$(BIN)/pytest tests/slow/test_install.py

# Kills a run twenty times, and resumes it.
test-faults: .venv/test
	$(BIN)/pytest tests/slow/test_kills.py

# Needs root: installs and starts a one-node Slurm on loopback.
test-slurm: .venv/test
	$(BIN)/pytest tests/slow/cluster/test_slurm.py tests/slow/cluster/test_generic.py

# Runs every rule in a venv of just its environment's packages.
test-envs: .venv/test
	$(BIN)/pytest tests/slow/cluster/test_envs.py

# The peers have an environment of their own, as they bring dask, which slows every import of xarray.
bench: .venv/run .venv-bench/bench
	$(BIN)/python -m benchmarks

# The table in docs/results.md. It needs the real data of the tests.
results: .venv/run
	$(BIN)/python -m benchmarks.real_cases docs/results.md

.venv/run: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) .
	$(BIN)/python -m compileall -q scripts
	touch $@

.venv/test: .venv/run
	$(BIN)/python $(INSTALL) '.[test,cluster]'
	touch $@

.venv-bench/bench: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) '.[bench]'
	touch $@
