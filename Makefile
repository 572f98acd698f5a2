PYTHON ?= python3

.PHONY: paper test lint bench

paper: .venv/installed
	.venv/bin/lorenz-sweep run paper

test: .venv-test/installed
	.venv-test/bin/pytest --numprocesses 2 --dist loadfile

lint: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/lint-imports --no-cache

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(BENCH)

.venv-test/installed: EXTRAS = [test,lint]
.venv-bench/installed: EXTRAS = [bench]

%/installed: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet --upgrade pip
	$*/bin/pip install --quiet --editable ".$(EXTRAS)"
	touch $@
