VENV := .venv/bin
SCRIPTS = .ci/run .ci/jobs .ci/newest .ci/wheel utils/launch $(shell find recipes steps utils benchmarks -name '*.sh')

# Packages are installed without compiling them, so Python has to be free to do that as they are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench docs site english test test-slow test-corpus lint format links wheel constraints

test:
	@utils/setup.sh test encoder
	$(VENV)/python -m pytest -q -n 2 --dist worksteal -m 'not corpus and not slow'

test-slow:
	@utils/setup.sh test encoder
	$(VENV)/python -m pytest -q -n 2 --dist loadfile -m slow

test-corpus:
	@utils/setup.sh test encoder
	$(VENV)/python -m pytest -q -m corpus -o faulthandler_timeout=0

lint:
	@utils/setup.sh test encoder lint
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy
	$(VENV)/shellcheck -x $(SCRIPTS)
	npm ci --silent && npx eslint

bench:
	@utils/setup.sh test bench
	$(VENV)/python benchmarks/speed.py
	$(VENV)/python benchmarks/alignment.py
	$(VENV)/python benchmarks/conditions.py timit
	$(VENV)/python benchmarks/mfa.py

# Trains the model that comes with pyasr again. CORPUS=DIR names a copy of Mini LibriSpeech, which is otherwise fetched.
english:
	recipes/run.sh english $(if $(CORPUS),--corpus "$(CORPUS)")
	$(VENV)/python recipes/english/pack.py work/english/model work/english/packed
	cp work/english/packed/* pyasr/models/english

# The wheel is built from the source archive, which shows that the archive is whole. Both end up in dist/.
wheel:
	@utils/setup.sh wheel
	rm -rf build/wheel
	$(VENV)/python -m build --outdir build/wheel
ifeq ($(shell uname),Linux)
	PATH="$$PWD/$(VENV):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
else
	mkdir -p dist && cp build/wheel/*.whl dist
endif
	cp build/wheel/*.tar.gz dist

# Pins what is installed, for CI. To move to newer versions, remove .venv first.
constraints:
	@utils/setup.sh test encoder lint site wheel
	{ echo '# The versions that CI installs, for Python 3.11 on Linux. `make constraints` writes this file.'; \
	  $(VENV)/python -m pip freeze --all --exclude pip | sed 's/+cpu$$//'; } >constraints.txt

docs:
	@utils/setup.sh
	$(VENV)/python docs/make_tools.py >docs/reference/tools.md
	$(VENV)/python docs/make_tables.py

# Fails on a broken link or anchor.
site:
	@utils/setup.sh site
	$(VENV)/python -m mkdocs build

format:
	@utils/setup.sh lint
	$(VENV)/ruff check --fix-only .
	$(VENV)/ruff format .

# Gives each module pyasr/cli/FAMILY/TOOL.py its executable in bin/.
links:
	@for module in pyasr/cli/*/[!_]*.py; do ln -sfn ../utils/launch "bin/$$(basename "$$module" .py | tr _ -)"; done
