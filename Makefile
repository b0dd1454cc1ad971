# `make demo` and `make test` do whatever set-up they need. docs/development.md lists the other targets.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint requirements.lock
C_SOURCES := $(wildcard core/c/* core/binding/* firmware_bridge/sources/spi/sampler.c)
# Parallel tests would fight over the cores if each took them all.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 TF_NUM_INTRAOP_THREADS=1 TF_NUM_INTEROP_THREADS=1 \
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile
# Without its bytecode, TensorFlow takes twice as long to import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test quick lint types bench dist lock clean

setup: .venv/.installed

demo: setup
	$(BIN)/myoedge demo --output build/demo

test: lint types
	$(PYTEST) --durations 15

quick: lint
	$(PYTEST) -m "not slow" tests

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The root of the repository is the package, and mypy takes a package's name from its folder.
types: .venv/.dev
	@link=$$(mktemp -d) && ln -s "$(CURDIR)" "$$link/myoedge" && cd "$$link" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file myoedge/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" -p myoedge; \
	status=$$?; rm -r "$$link"; exit $$status

bench: .venv/.dev
	$(BIN)/python benchmarks/all.py

# The wheel is built from the source archive, so a file that is missing from either shows.
dist: .venv/.dev
	$(BIN)/python -m build

lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

clean:
	rm -rf .venv .venv-libemg build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache
	find . -name '*.abi3.so' -delete

$(BIN)/python:
	sh scripts/system-packages.sh build "$(PYTHON)"
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock $(C_SOURCES) | $(BIN)/python
	$(INSTALL) --editable '.[train,console]'
	touch $@

.venv/.dev: pyproject.toml requirements.lock scripts/system-packages.sh $(C_SOURCES) | $(BIN)/python
	sh scripts/system-packages.sh test "$(PYTHON)"
	$(INSTALL) --no-deps --requirement requirements.lock
	$(INSTALL) --no-deps --editable .
	touch .venv/.installed $@
