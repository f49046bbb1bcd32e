# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := pyproject.toml CMakeLists.txt $(wildcard hifst/native/*.cc hifst/native/*.h)
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: demo test lint docs wheel

demo: .venv/installed
	$(BIN)/hifst demo

test:
	$(MAKE) --jobs 3 --output-sync lint /usr/bin/chromedriver
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: .venv/installed .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python tools/reference.py

wheel: .venv/builder
	$(BIN)/python -m pip wheel --quiet --no-build-isolation --no-deps --wheel-dir dist .

.venv/builder:
	@command -v c++ >/dev/null || $(call system,g++) || { echo "install a C++17 compiler"; exit 1; }
	$(PYTHON) -m venv .venv || { $(call system,python3-venv python3-dev) && $(PYTHON) -m venv .venv; }
	$(INSTALL) scikit-build-core nanobind cmake ninja
	touch $@

.venv/installed: .venv/builder $(NATIVE)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(INSTALL) --no-build-isolation --editable .
	touch $@

.venv/tools: pyproject.toml | .venv/installed
	$(INSTALL) $$($(BIN)/python -c 'import tomllib; \
	  print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["dev"])')
	touch $@

# The tests that use OpenFst's own tools or a browser skip where these cannot be installed.
/usr/bin/chromedriver: | .venv/builder
	-@$(call system,libfst-tools chromium chromium-driver) >/dev/null

# Installs Debian packages, where that needs no password.
system = { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq --no-install-recommends $(1); }
