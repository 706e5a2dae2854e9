PYTHON ?= python3
BIN := .venv/bin
PACKAGES := network optimizer simulator traces scenarios cli

.PHONY: test lint types demo clean

test: lint types
	$(BIN)/pytest -q -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow package_dir, so it reads a tree of links shaped like the installed package.
types: .venv/installed
	@mkdir -p build/tree/lightloom
	@ln -sfn $(addprefix ../../../,$(wildcard api/*.py) $(PACKAGES)) build/tree/lightloom/
	$(BIN)/mypy -p lightloom

.venv/installed: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[test]'
	@touch $@

clean:
	rm -rf .venv build demo *.egg-info
