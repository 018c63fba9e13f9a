VENV ?= .venv
export VENV
PYTHON := $(VENV)/bin/python

.PHONY: demo test lint package bench setup clean

demo: package
	$(PYTHON) -m scripts.demo

test: setup
	$(PYTHON) -m pytest $(ARGS)

lint: setup
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	$(VENV)/bin/bandit -q -r survey_designer

package: setup
	$(PYTHON) -m scripts.package

bench: setup
	$(PYTHON) -m benchmarks $(ARGS)

setup:
	@bash scripts/setup.sh

clean:
	rm -rf build
