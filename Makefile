PYTHON ?= python3
VENV := .venv
DEMO_VENV := .venv-demo
RUNTIME_VENV := .venv-runtime
BIN := $(VENV)/bin

.PHONY: demo test test-runtime test-arm test-dist reference wheels lint format bench model learning-curve review-loop helsinki

demo: $(DEMO_VENV)/.ready  ## Detect seizures in a simulated recording, with the runtime alone
	$(DEMO_VENV)/bin/cotside demo

test: $(VENV)/.dev node_modules/.ready  ## Run the tests; those on real EEG need COTSIDE_DATA
	npm test --silent
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

test-runtime: $(RUNTIME_VENV)/.ready  ## The runtime's tests on numpy 1; JetPack 6 has PYTHON=python3.10
	$(RUNTIME_VENV)/bin/pytest -n 2 --dist loadfile tests/kernels tests/edge

test-arm: $(RUNTIME_VENV)/.ready  ## The kernels' tests, a check for NEON and one detect, under aarch64 emulation
	PATH="$(abspath $(RUNTIME_VENV))/bin:$$PATH" deploy/test_arm.sh

test-dist: $(VENV)/.dev  ## Build the wheel and the sdist, and run the bundled models from the wheel
	PATH="$(abspath $(BIN)):$$PATH" deploy/test_dist.sh

reference: $(VENV)/.dev  ## Write the manual's reference pages from the code
	$(BIN)/python -m tests.reference

wheels: $(DEMO_VENV)/.ready  ## Collect in build/wheels what JETPACK=6 or 7 needs to install offline
	$(DEMO_VENV)/bin/python -m deploy.collect_wheels $(or $(JETPACK),6) build/wheels

lint: $(VENV)/.dev node_modules/.ready  ## Check style, types and import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run lint --silent

format: $(VENV)/.dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

bench: $(VENV)/.bench  ## Measure speed and memory beside the peers; ONLY=name picks some
	$(BIN)/python -m bench $(ONLY)

model: $(VENV)/.dev  ## Cross-validate and train the three bundled models, from COTSIDE_DATA; FLAGS=--resume goes on
	$(BIN)/python -m cotside_evaluation.default_model.command "$${COTSIDE_DATA:?set it to the data folder}" $(FLAGS)

learning-curve: $(VENV)/.dev  ## The default recipe on a quarter, a half and all of its patients
	$(BIN)/python -m cotside_evaluation.default_model.learning_curve "$${COTSIDE_DATA:?set it to the data folder}"

review-loop: $(VENV)/.dev  ## Fine-tune on scripted verdicts from a new source, and compare before and after
	$(BIN)/python -m cotside_evaluation.default_model.review_loop "$${COTSIDE_DATA:?set it to the data folder}"

helsinki: $(VENV)/.dev  ## Download the full Helsinki data set, then evaluate and train on it; see FLAGS=--help
	$(BIN)/python -m cotside_evaluation.default_model.helsinki $(FLAGS)

node_modules/.ready: package.json package-lock.json
	npm ci --silent --ignore-scripts
	touch $@

$(DEMO_VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(DEMO_VENV)
	$(DEMO_VENV)/bin/pip install --quiet -e .
	touch $@

$(RUNTIME_VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(RUNTIME_VENV)
	$(RUNTIME_VENV)/bin/pip install --quiet -e ".[test]" "numpy<2"
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

$(VENV)/.bench: $(VENV)/.dev
	$(BIN)/pip install --quiet -c constraints.txt -e ".[bench]"
	touch $@
