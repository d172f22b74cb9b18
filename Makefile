# Every target brings what it needs: uv, if there is none, and the locked environment in .venv.
PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/uv/bin/uv)
BIN := .venv/bin

.PHONY: demo test lint wheel-check docs bench check-kuberay clean

demo: .venv/synced
	$(BIN)/loadfolio demo

test: .venv/synced
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/synced
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Install a fresh wheel outside the checkout, and run the demo from it.
wheel-check: $(UV)
	UV=$(abspath $(UV)) .ci/check-wheel

# Rewrite docs/settings.md from the settings classes.
docs: .venv/synced
	$(BIN)/python -m loadfolio.cli.reference > docs/settings.md

# make bench NAME=scale runs benchmarks/scale.py, with its peers installed.
bench: $(UV)
	$(UV) sync --frozen --all-groups
	$(BIN)/python -m benchmarks.$(NAME) $(ARGS)

# make check-kuberay CRDS=path/to/kuberay/ray-operator/config/crd/bases
check-kuberay: .venv/synced
	deploy/check-kuberay $(CRDS)

clean:
	rm -rf .venv .tools dist

.venv/synced: pyproject.toml uv.lock | $(UV)
	$(UV) sync --frozen --inexact
	touch $@

.tools/uv/bin/uv:
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install --quiet uv
