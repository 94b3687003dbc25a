.PHONY: help serve setup test test-quick test-image lint messages bench lock runtime
.NOTPARALLEL:

PORT ?= 8000
WORKERS ?= 4
VENV := .venv/bin/python

# The stamps' names change when the dependencies do, or when the checkout moves.
STATE := $(firstword $(shell (cat pyproject.toml requirements.txt requirements-dev.txt; pwd) | cksum))
RUNTIME := .venv/installed-runtime-$(STATE)
TOOLS := .venv/installed-tools-$(STATE)
CONDA_PACKAGES := seaweedfs=4.18 docker-compose
CONDA := .venv/conda/installed-$(firstword $(shell echo $(CONDA_PACKAGES) | cksum))

NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$name -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$name && break; done)
INSTALL := $(VENV) -m pip install -qq --disable-pip-version-check

help: ## Show this list
	@sed -n 's/^\([a-z-]*\):.*## /make \1	/p' Makefile

# The portal would fetch veraPDF in a worker, where nobody sees the progress. It still does if that fails here.
serve: runtime ## Run the portal with demo accounts; PORT=8000
	@test -n "$$ACCESSIO_VERAPDF" || .venv/bin/accessio setup java verapdf >/dev/null || true
	@exec .venv/bin/accessio serve --demo --port $(PORT)

setup: runtime $(TOOLS) $(CONDA) ## Install everything into .venv
	@.venv/bin/accessio setup >/dev/null

test: setup ## Run all tests, or those in TESTS=tests/ingest; WORKERS=3
	$(VENV) -m pytest --numprocesses=$(WORKERS) --dist=loadfile $(TESTS)

test-quick: ## Run the tests that start no portal and no browser
	$(MAKE) test TESTS="$(QUICK_TESTS)"

QUICK_TESTS = tests/ingest/rules tests/ingest/description tests/ingest/scan/test_validity.py \
	tests/ingest/packages/dip tests/portal/access/test_guards.py tests/portal/test_durability.py \
	tests/portal/test_public_surface.py

test-image: ## Build the image with buildah and archive a package in it; BASE=debian needs no registry
	.ci/image

lint: setup ## Check style, types, layers and migrations
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy
	.venv/bin/lint-imports
	$(VENV) -W ignore::RuntimeWarning manage.py makemigrations --check --dry-run

messages: setup ## Add new texts to the portal's .po files, and drop unused ones
	$(VENV) -m portal.core.catalogues

bench: setup ## Measure speed; ROWS="million huge" chooses rows
	$(VENV) -m benchmarks $(ROWS)

lock: ## Pin the dependencies anew, with uv on PATH; UPGRADE=--upgrade takes newer versions
	uv pip compile $(LOCK_OPTIONS) pyproject.toml -o requirements.txt
	uv pip compile $(LOCK_OPTIONS) --group dev -c requirements.txt -o requirements-dev.txt

LOCK_OPTIONS = --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make lock" $(UPGRADE)

runtime: $(RUNTIME)
	@$(VENV) -m portal.core.translations

$(RUNTIME):
	@test -n "$(PYTHON)" || { echo "Accessio needs Python 3.11 or later. Name one with PYTHON=/path/to/python."; exit 1; }
	@echo "Installing Accessio into .venv. The first time, this takes a minute or two."
	@rm -f .venv/installed-*
	@$(VENV) -m pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv --clear .venv
	@$(INSTALL) --requirement requirements.txt --editable .
	@touch $@

$(TOOLS): $(RUNTIME)
	@echo "Installing the tools for tests and checks."
	@$(INSTALL) --requirement requirements-dev.txt
	@touch $@

$(CONDA): | $(RUNTIME)
	@if command -v micromamba >/dev/null; then \
		micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/conda" --override-channels --channel conda-forge $(CONDA_PACKAGES) \
		&& touch $@; \
	else echo "Without micromamba, the tests need SeaweedFS (weed) and docker-compose on the PATH."; fi
