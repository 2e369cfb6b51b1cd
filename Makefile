PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint accuracy speed

demo: .venv/has-demo
	$(BIN)/stlf demo

# A third worker uses the cores while the others wait for servers. Without bytecode, each process that a
# test starts would compile stlf again.
test: .venv/has-test
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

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
