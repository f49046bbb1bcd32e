# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := pyproject.toml CMakeLists.txt $(wildcard hifst/native/*.cc hifst/native/*.h)
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: demo test lint wheel

demo: .venv/installed
	$(BIN)/hifst demo

test: lint /usr/bin/fstinfo
	$(BIN)/pytest --numprocesses auto

lint: .venv/installed .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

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

# The tests that use OpenFst's own tools skip where these cannot be installed.
/usr/bin/fstinfo:
	-@$(call system,libfst-tools)

# Installs Debian packages, where that needs no password.
system = { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq $(1); }
