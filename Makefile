PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= case2 set7
ONLY ?= planner simulator search fleets scaling set_up mustgo fitting environment constraints hindsight
DEMO := scenarios/two_terminals
DEMO_JOURNAL := build/board.db

option = $(if $(2),--$(1) $(2))
RUN_OPTIONS = $(call option,weeks,$(WEEKS)) $(call option,seed,$(SEED)) $(call option,jobs,$(JOBS))
STUDY_OPTIONS = $(RUN_OPTIONS) $(call option,levels,$(LEVELS)) $(call option,scheduler,$(SCHEDULER))
FIGURE_OPTIONS = $(STUDY_OPTIONS) $(call option,format,$(FORMAT))

.PHONY: run board test lint docs figures bench lookahead horizon dimacs coelho roadef picture help

run: $(VENV)/.installed ## Compare the strategies on ARGS (default: case2 set7)
	$(BIN)/python -m oirp_simpy.scenario $(ARGS) $(STUDY_OPTIONS)

board: $(VENV)/.installed-board | $(DEMO_JOURNAL) ## Open the dispatcher's board for an invented firm
	$(BIN)/oirp serve $(DEMO).toml --journal $(DEMO_JOURNAL) --at 2026-03-02T09:40 --open

$(DEMO_JOURNAL): | $(VENV)/.installed-board
	mkdir -p $(@D)
	$(BIN)/oirp plan $(DEMO).toml --journal $@ --stock $(DEMO)/readings.csv --days 3 >/dev/null

test: $(VENV)/.installed-dev ## Run the tests
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.installed-dev ## Check style, types and layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: $(VENV)/.installed-dev ## Build the manual as a site, in site/
	$(BIN)/mkdocs build --strict

figures: $(VENV)/.installed ## Simulate the dissertation's study and draw Figures 6-1 to 6-24
	$(BIN)/oirp figures $(FIGURE_OPTIONS)

fig-%: $(VENV)/.installed ## Draw one figure, as in fig-6-17
	$(BIN)/oirp figures $* $(FIGURE_OPTIONS)

bench: $(VENV)/.installed-dev ## Rewrite benchmarks/results.md, or run ONLY the benchmarks named, on the path FROM
	for name in $(ONLY); do $(BIN)/python -m benchmarks $$name $(FROM) || exit; done

lookahead: $(VENV)/.installed ## Compare LOOKAHEAD with the dissertation's strategies
	$(BIN)/python -m benchmarks lookahead $(RUN_OPTIONS)

horizon: $(VENV)/.installed ## Measure the horizon planner: PART=trades, calendar or scale, among others
	$(BIN)/python -m benchmarks $(PART) $(FROM)

dimacs coelho roadef: $(VENV)/.installed ## Run that public benchmark, from the folder FROM
	$(BIN)/python -m benchmarks $@ $(FROM)

picture: $(VENV)/.installed-dev ## Draw the README's picture of the board again; needs Chromium
	PYTHONPATH=tests $(BIN)/python docs/draw_board.py

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z% -]+:.*## / {printf "%-14s %s\n", $$1, $$2}' Makefile

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-board: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[board]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed $(VENV)/.installed-board
