PYTHON ?= python3
BIN := .venv/bin
INSTALL := pip install --quiet --disable-pip-version-check
DEMO_TRACES := demo/first-fit.h5 demo/frozen.h5 demo/twice-a-year.h5 demo/hitless.h5

# The tests start many processes, and without bytecode each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: check test test-lowest differential combinations gnpy-comparison lint types demo constraints clean $(DEMO_TRACES)

test: lint types
	$(BIN)/pytest -q -n 2 --dist worksteal

# A minute's worth, once the kernels are compiled.
check: lint types
	$(BIN)/pytest -q -n 2 --dist worksteal @tests/quick.txt

# The tests with each dependency at the lowest version that setup.cfg allows. TESTS narrows them.
test-lowest: build/lowest/installed
	build/lowest/bin/pytest -q $(TESTS)

# The optimizer against HiGHS on COUNT random problems, from the seed FIRST.
COUNT ?= 20000
FIRST ?= 0
differential: .venv/installed
	$(BIN)/python -m tests.differential --count $(COUNT) --first $(FIRST)
	$(BIN)/python -m tests.differential --count $(COUNT) --first $(FIRST) --moves

# Our plans against gnpy-path-request on NETWORKS random networks, from the seed FIRST.
NETWORKS ?= 200
gnpy-comparison: .venv/installed
	$(BIN)/python -m tests.physical.gnpy_comparison --count $(NETWORKS) --first $(FIRST)

# Random combinations of features, from run to report.
SCENARIOS ?= 500
combinations: .venv/installed
	$(BIN)/python -m tests.combinations --count $(SCENARIOS) --first $(FIRST)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: .venv/installed
	$(BIN)/mypy -p lightloom

# The first run compiles the optimizer, and the others go two at a time, the longest first.
demo: .venv/runnable
	$(MAKE) --no-print-directory demo/first-fit.h5
	$(MAKE) --no-print-directory -j 2 demo/hitless.h5 demo/twice-a-year.h5 demo/frozen.h5
	$(BIN)/lightloom show $(DEMO_TRACES)
	$(BIN)/lightloom report $(DEMO_TRACES) -o demo/report.html --figures demo/figures

demo/first-fit.h5: SETTINGS := --set=policy.kind=first-fit --set=policy.penalty=none
demo/frozen.h5: SETTINGS := --set=policy.kind=frozen --set=policy.penalty=none
demo/hitless.h5: SETTINGS := --set=policy.kind=hitless
demo/twice-a-year.h5: SETTINGS := --set=policy.kind=hitless --set=policy.every=6 --set=policy.proactive=best --set=policy.proactive_moves=100
$(DEMO_TRACES): .venv/runnable
	$(BIN)/lightloom run germany50-decade --force -o $@ $(SETTINGS)

# Records the versions in .venv, for reproducing results.
constraints: .venv/installed
	echo '# The versions behind the published results: pip install -c constraints.txt .' > constraints.txt
	$(BIN)/pip freeze --all --exclude pip --exclude-editable >> constraints.txt

# The demo needs none of the tools of the tests, and imports few of the modules that pip would compile.
.venv/runnable: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) --no-compile -e .
	@touch $@

.venv/installed: .venv/runnable
	$(BIN)/$(INSTALL) -e '.[test]'
	@# GNPy 3 has no build for later Pythons. Without it, its tests are skipped.
	$(BIN)/python -c 'import sys; sys.exit(sys.version_info < (3, 13))' || $(BIN)/$(INSTALL) -e '.[gnpy]'
	@touch $@

build/lowest/installed: setup.cfg
	$(PYTHON) -m venv --clear build/lowest
	sed -n '/^install_requires/,/^$$/s/>=/==/p' setup.cfg > build/lowest/pins.txt
	build/lowest/bin/$(INSTALL) -r build/lowest/pins.txt -e '.[test]'
	@touch $@

clean:
	rm -rf .venv build demo *.egg-info
