# The demos and the tests make their own virtual environment, and need only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# WITH_UV=1 installs the tests' packages with uv, which is quicker but ignores pip's settings.
INSTALL := $(if $(WITH_UV),$(BIN)/uv pip install --python .venv,$(BIN)/pip install) --quiet

.PHONY: demo demo-onvif test lint micropython-32 check-home-assistant

demo: .venv/.installed
	$(BIN)/watchline demo

demo-onvif: .venv/.installed
	$(BIN)/watchline demo --head onvif

# Tests start many short processes, and none should compile the package again or spin BLAS threads.
# Workers take whole files, in the order that tests/conftest.py gives them.
unexport PYTHONDONTWRITEBYTECODE
test: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 6 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	PYTHONPATH=firmware $(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/mypy --config-file mypy-board.ini

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-test: pyproject.toml
	$(PYTHON) -m venv .venv
	$(if $(WITH_UV),$(BIN)/pip install --quiet uv)
	$(INSTALL) --editable '.[test]'
	$(INSTALL) --upgrade --target .typings 'micropython-esp32-stubs==1.29.*'
	touch .venv/.installed $@

# A 32-bit MicroPython for the tests, which runs on Node.js.
micropython-32:
	npm install --prefix .wasm --no-save --no-package-lock --ignore-scripts --no-audit --no-fund \
		--loglevel=error @micropython/micropython-webassembly-pyscript@1.27.0

# The bridge against Home Assistant itself, which needs a Python and an environment of its own.
HOME_ASSISTANT_PYTHON ?= python3.13
HOME_ASSISTANT_VENV ?= .venv-home-assistant
check-home-assistant: .venv/.installed-test $(HOME_ASSISTANT_VENV)/bin/hass
	PYTHONPATH=tests $(BIN)/python -m home_assistant.check $(HOME_ASSISTANT_VENV)/bin/python

$(HOME_ASSISTANT_VENV)/bin/hass:
	$(HOME_ASSISTANT_PYTHON) -m venv $(HOME_ASSISTANT_VENV)
	$(HOME_ASSISTANT_VENV)/bin/pip install --quiet \
		homeassistant==2025.4.4 paho-mqtt==2.1.0 aiohasupervisor==0.3.0

# For example `make benchmark-planning`. docs/benchmarks.md lists them.
benchmark-%: .venv/.installed-test
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	PYTHONPATH=tests $(BIN)/python -m benchmarks.$*
