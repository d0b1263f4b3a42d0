VENV := .venv/bin
SCRIPTS = .ci/run utils/launch $(shell find recipes steps utils benchmarks -name '*.sh')

# Packages are installed without compiling them, so Python has to be free to do that as they are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench docs test test-corpus lint format links

test:
	@utils/setup.sh test encoder
	$(VENV)/python -m pytest -q -n 2

test-corpus:
	@utils/setup.sh test encoder
	$(VENV)/python -m pytest -q -m corpus

lint:
	@utils/setup.sh test encoder lint
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy
	$(VENV)/shellcheck -x $(SCRIPTS)

bench:
	@utils/setup.sh test bench
	$(VENV)/python benchmarks/speed.py
	$(VENV)/python benchmarks/alignment.py

docs:
	@utils/setup.sh
	$(VENV)/python docs/make_tools.py >docs/tools.md

format:
	@utils/setup.sh lint
	$(VENV)/ruff check --fix-only .
	$(VENV)/ruff format .

# Gives each module pyasr/cli/FAMILY/TOOL.py its executable in bin/.
links:
	@for module in pyasr/cli/*/[!_]*.py; do ln -sfn ../utils/launch "bin/$$(basename "$$module" .py | tr _ -)"; done
