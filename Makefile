PYTHON ?= python3
CORES ?= all
PRESET ?= default
VENV ?= .venv
PIP ?= pip

# Relative, so that the checkout's own path may hold spaces.
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m $(PIP) install --quiet --no-compile --constraint constraints.txt --editable
DEVELOPING := $(VENV)/.has-workflow,test,docs
ACTIVATE := PATH="$$(cd $(BIN) && pwd):$$PATH"

.PHONY: figures develop test test-long gauntlet gauntlet-large gauntlet-transitions lint bench test-cluster docs gallery pins

figures: $(VENV)/.has-workflow
	$(BIN)/python -m snakemake $(TARGETS) --cores $(CORES) --config preset=$(PRESET)

develop: $(DEVELOPING)

test: $(DEVELOPING)
	$(ACTIVATE) python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not long"

test-long: $(DEVELOPING)
	$(ACTIVATE) python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m long

gauntlet: $(DEVELOPING)
	PYTHONPATH=tests:workflow $(BIN)/python -m gauntlet $(if $(ONLY),--only $(ONLY),--summary results/published/gauntlet.csv)

gauntlet-large: $(DEVELOPING)
	PYTHONPATH=tests:workflow $(BIN)/python -m gauntlet --first 100000 --count 40 --summary results/published/gauntlet_large.csv

gauntlet-transitions: $(DEVELOPING)
	PYTHONPATH=tests:workflow $(BIN)/python -m gauntlet.transitions \
		$(if $(ONLY),--only $(ONLY),--summary results/published/gauntlet_transitions.csv)

lint: $(DEVELOPING)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python -m snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

bench: $(VENV)/.has-bench
	PYTHONPATH=workflow $(BIN)/python -m benchmarks $(SECTIONS)
	$(BIN)/python docs/quotes.py
	$(BIN)/python -m benchmarks.check

test-cluster: $(DEVELOPING) $(VENV)/.has-cluster
	$(ACTIVATE) tests/cluster/run.sh

docs: $(VENV)/.has-docs
	$(BIN)/python docs/quotes.py
	$(BIN)/python -m sphinx --quiet --fail-on-warning --write-all --fresh-env --conf-dir docs --doctree-dir .sphinx_cache . site
	@echo "open site/index.html"

gallery: $(VENV)/.has-workflow
	$(ACTIVATE) PYTHONPATH=workflow python docs/gallery.py $(EXAMPLES)
	$(BIN)/python docs/quotes.py

pins: $(VENV)/.has-workflow
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python -m uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file constraints.txt

# Where Python may write no bytecode, every job would compile the sources anew. pip would do it on one core, for the
# packages' own tests too, and not for an editable install. Like pip, this passes over files that are no valid Python.
$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	[ -z "$$PYTHONDONTWRITEBYTECODE" ] || $(BIN)/python -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib src workflow || true
	touch $@

$(BIN)/python:
	@$(PYTHON) workflow/support/wheels.py
	$(PYTHON) -m venv $(VENV)
