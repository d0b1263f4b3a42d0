VENV := .venv/bin
SCRIPTS = .ci/run utils/launch $(shell find recipes steps utils benchmarks -name '*.sh')

.PHONY: test test-corpus lint format links

test:
	@utils/setup.sh test nnet
	$(VENV)/python -m pytest -q -n 2

test-corpus:
	@utils/setup.sh test nnet
	$(VENV)/python -m pytest -q -m corpus

lint:
	@utils/setup.sh test nnet lint
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy
	$(VENV)/shellcheck -x $(SCRIPTS)

format:
	@utils/setup.sh lint
	$(VENV)/ruff check --fix-only .
	$(VENV)/ruff format .

# Gives each module pyasr/cli/FAMILY/TOOL.py its executable in bin/.
links:
	@for module in pyasr/cli/*/[!_]*.py; do ln -sfn ../utils/launch "bin/$$(basename "$$module" .py | tr _ -)"; done
