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
# Without bytecode, each process of the tests would parse all its libraries anew.
unexport PYTHONDONTWRITEBYTECODE
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

# The Python code runs from the checkout; these are compiled or copied by the installation.
INSTALLED := pyproject.toml setup.py requirements.txt CMakeLists.txt package.xml \
	gmm_smpc_ros/nodes/graph.py $(wildcard cmake/* msg/* launch/*.py config/* config/*/* rviz/*)
PIP := $(BIN)/python -m pip install --no-compile --constraint requirements.txt
INSTALL := $(PIP) --editable
# What a drive imports. These come first, so that Numba can work while pip installs the rest.
NUMERICS := casadi numba pydantic PyYAML safetensors scipy shapely threadpoolctl tqdm
DRIVE := $(BIN)/python -m gmm_smpc_ros run left_vs_straight --out build/warm-up > /dev/null

.PHONY: demo test prepare pytest warm-up early-warm-up lint install generated results check-driving

demo: install
	$(BIN)/gmm-smpc launch $(SCENARIO) --out $(OUT)

test: prepare
	$(MAKE) --no-print-directory --jobs 2 pytest lint

prepare: .venv/.numerics
	$(MAKE) --no-print-directory --jobs 2 .venv/.dev $(if $(wildcard .venv/.dev),,early-warm-up)

# In the order of their names, the slow files come first and the quick ones fill the gaps.
pytest: warm-up
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder --durations 10

# One drive fills Numba's cache, so that the tests' workers do not each compile the same kernels.
warm-up: .venv/.dev
	$(DRIVE)

# Should this fail for want of a package, `warm-up` does the work later.
early-warm-up: .venv/.numerics
	-$(DRIVE)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	nice $(BIN)/mypy
	$(BIN)/lint-imports --no-cache

generated: install
	$(BIN)/python -m gmm_smpc_ros.parameters.manual

results: .venv/.dev
	$(BIN)/gmm-smpc results $(SUITES) $(if $(JOBS),--jobs $(JOBS))

check-driving: .venv/.dev
	$(BIN)/gmm-smpc results --check $(SUITES) $(if $(JOBS),--jobs $(JOBS))

install: .venv/.bytecode

# pip would do this on one core. A library's file that does not compile is one that is not used.
.venv/.bytecode: .venv/.core
	-$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib gmm_smpc_ros
	touch $@

.venv/.core: $(INSTALLED) | .venv/.torch
	$(INSTALL) .
	touch $@

.venv/.dev: $(INSTALLED) | .venv/.torch
	$(INSTALL) '.[dev]'
	touch .venv/.core $@

.venv/.numerics: | $(BIN)/python
	$(PIP) $(NUMERICS)
	touch $@

# A build that is there already is kept by the installation, which would take the CUDA one.
.venv/.torch: | $(BIN)/python
ifneq ($(TORCH_SOURCE),)
	$(PIP) --no-deps torch \
		$(if $(findstring ://,$(TORCH_SOURCE)),--index-url,--no-index --find-links) $(TORCH_SOURCE)
endif
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
