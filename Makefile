# `make demo` and `make test` work from a fresh clone, and set up .venv/ as they need it.

PYTHON ?= python3
SCENARIO ?= left_vs_straight
OUT ?= out/demo
# Where PyTorch's CPU build is: the URL of a package index, or a folder of wheels.
TORCH_SOURCE ?=
# For `results` and `check-driving`: NAME or NAME=EPISODES of some suites, and the processes.
SUITES ?=
JOBS ?=
# The folder of the INTERACTION data set, and the folders of CommonRoad files.
export INTERACTION COMMONROAD
BIN := .venv/bin

# The ROS wheels skip their set-up where this is inherited from another environment's Python.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

# The Python code runs from the checkout; these are compiled or copied by the installation.
INSTALLED := pyproject.toml setup.py requirements.txt CMakeLists.txt package.xml \
	gmm_smpc_ros/nodes/graph.py $(wildcard cmake/* msg/* launch/*.py config/* config/*/* rviz/*)
PIP := $(BIN)/python -m pip install --no-compile --constraint requirements.txt
INSTALL := $(PIP) --editable
# pip would do this on one core. A library's file that does not compile is one that is not used.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib || true

.PHONY: demo test warm-up lint install generated results check-driving

demo: install
	$(BIN)/gmm-smpc launch $(SCENARIO) --out $(OUT)

test: .venv/.dev
	$(MAKE) --no-print-directory --jobs 2 warm-up lint
	$(BIN)/pytest -n 2 --dist loadfile

# One drive fills Numba's cache, so that the tests' workers do not each compile the same kernels.
warm-up: .venv/.dev
	$(BIN)/gmm-smpc run left_vs_straight --out build/warm-up > /dev/null

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

generated: install
	$(BIN)/python -m gmm_smpc_ros.parameters.manual

results: .venv/.dev
	$(BIN)/gmm-smpc results $(SUITES) $(if $(JOBS),--jobs $(JOBS))

check-driving: .venv/.dev
	$(BIN)/gmm-smpc results --check $(SUITES) $(if $(JOBS),--jobs $(JOBS))

install: .venv/.core

.venv/.core: $(INSTALLED) | .venv/.torch
	$(INSTALL) .
	$(COMPILE)
	touch $@

.venv/.dev: $(INSTALLED) | .venv/.torch
	$(INSTALL) '.[dev]'
	$(COMPILE)
	touch .venv/.core $@

# A build that is there already is kept by the installation, which would take the CUDA one.
.venv/.torch: | $(BIN)/python
ifneq ($(TORCH_SOURCE),)
	$(PIP) --no-deps torch \
		$(if $(findstring ://,$(TORCH_SOURCE)),--index-url,--no-index --find-links) $(TORCH_SOURCE)
endif
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
