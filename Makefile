# Each target first sets up what it needs in a virtual environment, at the pinned versions.
#
#   make reproduce ARGS="--quick"     pass arguments to the command
#   make refresh ARGS="7 8"
#   make test PINS=                   use the newest versions instead (delete .venv first)

PYTHON ?= python3
VENV ?= .venv
PINS ?= constraints.txt
RUN = $(VENV)/bin/python -m

.PHONY: reproduce lab site test test-browser lint benchmarks refresh pins

reproduce: $(VENV)/.has-base
	$(RUN) pso_plus reproduce $(ARGS)

lab: $(VENV)/.has-base
	$(RUN) jupyterlab --LabApp.default_url=/lab/tree/notebooks $(ARGS)

# A static site of the stored notebooks and the docs, in output/site.
site: $(VENV)/.has-site
	$(RUN) pso_study.site $(ARGS)

test: $(VENV)/.has-test $(VENV)/.has-site $(VENV)/.has-cluster
	$(RUN) pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

test-browser: $(VENV)/.has-test $(VENV)/.has-site $(VENV)/.has-browser
	$(RUN) pytest -m browser $(ARGS)

lint: $(VENV)/.has-test $(VENV)/.has-site
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

benchmarks: $(VENV)/.has-peers
	$(RUN) pso_plus reproduce 18_comparison 19_benchmarks 13_rivals_check $(ARGS)

# Replace the committed notebook outputs, data/results/ and figures/.
refresh: $(VENV)/.has-peers
	$(RUN) pso_plus refresh $(ARGS)

# Pin the versions that are in the virtual environment.
pins: $(VENV)/.has-test $(VENV)/.has-site $(VENV)/.has-cluster $(VENV)/.has-peers $(VENV)/.has-browser
	echo "# The versions behind the committed results. Written by 'make pins'." > constraints.txt
	$(RUN) pip list --format=freeze --exclude pso-plus --exclude pip --exclude setuptools >> constraints.txt

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed. Name one, as in: make PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

# One stamp for each extra; "base" is the package with none.
$(VENV)/.has-%: pyproject.toml $(PINS) | $(VENV)/pyvenv.cfg
	$(RUN) pip install --quiet --disable-pip-version-check $(if $(PINS),-c $(PINS)) -e ".$(if $(filter base,$*),,[$*])"
	@touch $@
