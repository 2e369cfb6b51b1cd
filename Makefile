PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint accuracy speed

demo: .venv/has-demo
	$(BIN)/stlf demo

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

accuracy speed: .venv/has-benchmarks
	$(BIN)/python -m benchmarks.$@ $(ARGS)

# Each stamp installs the extra that it is named for.
.venv/has-%: pyproject.toml constraints.txt
	@$(PYTHON) scripts/install.py $*
	@touch $@
