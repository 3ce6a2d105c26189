# Needs only Python 3.11 or later and make. `make help` lists the targets.

PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/installed
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv installs the lock several times as fast. It ignores pip's settings, so not where those name a mirror.
FAST_INSTALL := ! $(BIN)/python -m pip config list | grep -q '\.index-url=' && \
	$(INSTALL) --only-binary :all: 'uv>=0.9' && \
	$(BIN)/python -m uv pip install --quiet --python $(BIN)/python --compile-bytecode

# Set on the command line. These are not taken from the environment, where such names are common.
GRAPHS =
JOBS =
SCHEDULER =
STORE =
OUTPUT =
PARAMS =
RUNS =
FOLDER =
REFERENCE =

option = $(if $(2),--$(1) "$(2)")
# Unquoted, so that PARAMS may hold several; `set -f` keeps the shell off the brackets of a list.
notebooks = set -f; $(BIN)/ualbp notebooks $(1) --output "$(or $(OUTPUT),$(2))" $(strip \
	$(call option,graphs,$(GRAPHS)) $(call option,jobs,$(JOBS)) $(call option,scheduler,$(SCHEDULER)) \
	$(call option,store,$(STORE)) $(if $(PARAMS),-p $(PARAMS)))
sample = --output "$(or $(OUTPUT),.)" $(call option,runs,$(RUNS)) $(call option,jobs,$(JOBS))

.PHONY: help figures quick reproduce extend draws verify refresh report data test lab bench
.NOTPARALLEL:

help:
	@echo "make figures    redraw figures/ and reports/ from the committed runs"
	@echo "make quick      compute every notebook on a small budget, into build/"
	@echo "make reproduce  compute the paper's tables and figures, into figures/ and reports/"
	@echo "make extend     compute the studies beyond the paper; run it after reproduce"
	@echo "make draws      compute the ten sets of problems on all sixteen readings; needs make data"
	@echo "make verify     recompute a sample of the committed runs, and record the code that agrees"
	@echo "make refresh    after an algorithm's results change, compute its committed runs again"
	@echo "make report     reports/REPORT.md, and with the notebooks as HTML in build/report/"
	@echo "make data       download Scholl's graphs, for GRAPHS=scholl"
	@echo "make test       the tests"
	@echo "make lab        JupyterLab on the project, with the overview open"
	@echo "make bench      evaluations a second; with FOLDER=DIR [REFERENCE=FILE] also standard instances"
	@echo
	@echo "For figures, quick, reproduce and extend:"
	@echo "  GRAPHS=scholl  JOBS=4  SCHEDULER=tcp://HOST:8786  STORE=DIR  OUTPUT=DIR"
	@echo "  PARAMS='runs=20 time_limit=600'  notebook parameters"
	@echo "For draws, verify and refresh: RUNS=N  JOBS=4  OUTPUT=DIR; draws also takes SCHEDULER and STORE"

quick: $(READY)
	$(call notebooks,quick,build)

figures reproduce extend: $(READY)
	$(call notebooks,$@,.)

draws: $(READY)
	$(BIN)/python -m ualbp.replication.readings.draws $(sample) $(if $(RUNS),,--recompute) \
		$(call option,scheduler,$(SCHEDULER)) $(call option,store,$(STORE))

verify: $(READY)
	$(BIN)/python -m ualbp.replication.verify $(sample)

refresh: $(READY)
	$(BIN)/python -m ualbp.replication.verify --refresh $(sample)

report: $(READY)
	$(BIN)/python -m ualbp.cli.pipeline.html_copies "$(or $(OUTPUT),.)" "$(or $(OUTPUT),.)/build/report"

data: $(READY)
	$(BIN)/ualbp data

test: $(READY)
	$(BIN)/python -m pytest --numprocesses $(or $(JOBS),2) --dist loadfile

# The server's root is the project, since a link cannot leave it and the notebooks link to docs/.
lab: $(READY)
	$(BIN)/python -m jupyterlab . --LabApp.default_url=/lab/tree/notebooks/00_overview.ipynb

bench: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(if $(FOLDER),$(BIN)/python benchmarks/standard.py "$(FOLDER)" $(call option,reference,$(REFERENCE)))

# The lock has no wheels for some systems, such as Intel Macs and old versions of glibc.
$(READY): requirements.lock pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(FAST_INSTALL) --only-binary :all: -r requirements.lock || \
	$(INSTALL) --only-binary :all: -r requirements.lock || { \
		echo "The locked versions do not install here, so the ranges in pyproject.toml are used." >&2; \
		echo "Seeded results should be the same; make verify checks that." >&2; \
		$(INSTALL) --prefer-binary --editable ".[cluster,dev]"; }
	$(INSTALL) --no-deps --editable .
	touch $@
