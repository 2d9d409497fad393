PYTHON ?= python3
TEST_WORKERS ?= 2
BIN := .venv/bin
PACKAGES := surrogate_cec simulators/cec_simulators

.PHONY: demo test docs lint install

demo: .venv/installed
	$(BIN)/surrogate-cec optimize site --budget 300 --out runs/demo
	$(BIN)/surrogate-cec refine runs/demo --weight npv_eur=1 --limit 'capex_eur<=400000' \
		--budget 20 --out runs/demo-answer

# By file, so that a module's fixtures are made once. tests/conftest.py holds BLAS to one thread.
test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(TEST_WORKERS) --dist loadfile

# Fails on a broken link. `.venv/bin/zensical serve` shows the site, with its search.
docs: .venv/installed-dev
	$(BIN)/zensical build --strict --clean

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 $(PACKAGES)
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin $(PACKAGES)
	$(BIN)/lint-imports

install: .venv/installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/installed
