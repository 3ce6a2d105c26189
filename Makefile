# Needs only Python 3.11 or later and make. `make help` lists the targets.

PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/installed

# Set on the command line. These are not taken from the environment, where such names are common.
GRAPHS =
JOBS =
SCHEDULER =
STORE =
OUTPUT =
PARAMS =
FOLDER =
REFERENCE =

option = $(if $(2),--$(1) "$(2)")
# Unquoted, so that PARAMS may hold several; `set -f` keeps the shell off the brackets of a list.
notebooks = set -f; $(BIN)/ualbp notebooks $(1) --output "$(or $(OUTPUT),$(2))" $(strip \
	$(call option,graphs,$(GRAPHS)) $(call option,jobs,$(JOBS)) $(call option,scheduler,$(SCHEDULER)) \
	$(call option,store,$(STORE)) $(if $(PARAMS),-p $(PARAMS)))

.PHONY: help quick reproduce extend report data test lab bench
.NOTPARALLEL:

help:
	@echo "make quick      every notebook on a small budget, into build/"
	@echo "make reproduce  the paper's tables and figures, into figures/ and reports/"
	@echo "make extend     the studies beyond the paper; run it after reproduce"
	@echo "make report     reports/REPORT.md, and with the notebooks as HTML in build/report/"
	@echo "make data       download Scholl's graphs, for GRAPHS=scholl"
	@echo "make test       the tests"
	@echo "make lab        JupyterLab on the notebooks"
	@echo "make bench      evaluations a second; with FOLDER=DIR [REFERENCE=FILE] also standard instances"
	@echo
	@echo "For quick, reproduce and extend:"
	@echo "  GRAPHS=scholl  JOBS=4  SCHEDULER=tcp://HOST:8786  STORE=DIR  OUTPUT=DIR"
	@echo "  PARAMS='runs=20 time_limit=600'  notebook parameters"

quick: $(READY)
	$(call notebooks,quick,build)

reproduce extend: $(READY)
	$(call notebooks,$@,.)

report: $(READY)
	$(BIN)/python -m ualbp.replication.report_html "$(or $(OUTPUT),.)" "$(or $(OUTPUT),.)/build/report"

data: $(READY)
	$(BIN)/ualbp data

test: $(READY)
	$(BIN)/python -m pytest

lab: $(READY)
	$(BIN)/python -m jupyterlab notebooks

bench: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(if $(FOLDER),$(BIN)/python benchmarks/standard.py "$(FOLDER)" $(call option,reference,$(REFERENCE)))

$(READY): requirements.lock pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.lock
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
