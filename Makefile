PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
BUILT := _build/.built
LOWEST := .venv-lowest
COLAB := .venv-colab
# The folders are listed too, so that removing or renaming a file also makes the site out of date.
# The slash keeps the folder book/ apart from the target of that name.
SOURCES := _config.yml _toc.yml package-lock.json $(shell find book/ mmcm tools _static \
	\( -name __pycache__ -o -name '.*' \) -prune -o ! -name '* *' -print)

LINT_SCRIPTS := $(if $(shell command -v npm),\
	npm ci --silent && npx biome ci --error-on-warnings,@echo "npm is not installed: the labs' script was not linted.")

QUICK := README.md mmcm tests/statistics \
	tests/book/test_notebooks.py::test_a_chapter_keeps_to_the_conventions

# Notebooks run side by side, so each keeps its linear algebra to one core.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: book read pdf class lecture assignment lint check test test-browser test-lowest test-colab pins refresh bench clean

book: $(READY)
	rm -rf $(BUILT) _build/html _build/.doctrees
	$(BIN)/jupyter-book build . --warningiserror --keep-going
	@touch $(BUILT)
	@echo "The book is built. To read it, with working labs: make read"
	@echo "The chapters also open as files: file://$(CURDIR)/_build/html/index.html"

# Needs Chromium, Chrome or Edge, as test-browser does. For American paper: OPTIONS=--paper=Letter.
pdf: $(BUILT)
	$(BIN)/python tools/pdf.py $(OPTIONS)

# The three servers take options, as in OPTIONS="--port=9000 --no-browser".
read: $(BUILT)
	$(BIN)/python tools/read.py $(OPTIONS)

class: $(READY)
	$(BIN)/python tools/classroom.py class $(OPTIONS)

lecture: $(READY)
	$(BIN)/python tools/classroom.py lecture $(OPTIONS)

# A study for each student, a handout and a key. OPTIONS replaces all three of these options.
assignment: OPTIONS ?= --students 60 --seed 5 --folder assignment
assignment: $(READY)
	$(BIN)/python tools/assignment.py $(OPTIONS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Under a minute, for use while working.
check: lint
	$(BIN)/pytest --numprocesses=2 --dist=worksteal --quiet $(QUICK) $(OPTIONS)

test: lint
	$(LINT_SCRIPTS)
	$(BIN)/pytest --numprocesses=2 --dist=worksteal
	$(BIN)/pytest --nbval --nbval-current-env --numprocesses=2 --dist=loadscope book

# Needs Chromium, Chrome or Edge: on the PATH, or named by CHROMIUM.
test-browser: $(BUILT)
	$(BIN)/pytest tests/browser --numprocesses=2 --dist=loadgroup $(OPTIONS)

# The tests and the notebooks again, at the lowest versions that pyproject.toml allows.
test-lowest: $(READY)
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tools/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt \
		--editable ".[book,test]"
	$(LOWEST)/bin/pytest --numprocesses=2 --dist=worksteal $(OPTIONS)
	$(LOWEST)/bin/pytest --nbval --nbval-current-env book $(OPTIONS)

# The chapters at Google Colab's versions. The install fails if it would change one of them.
test-colab:
	$(PYTHON) -m venv --clear $(COLAB)
	$(COLAB)/bin/python -m pip install --quiet --requirement tools/upkeep/colab.txt \
		--editable ".[notebooks]" nbval
	$(COLAB)/bin/python tests/support/older_widgets.py
	$(COLAB)/bin/pytest --nbval --nbval-current-env book $(OPTIONS)

# Write requirements.txt, and check that it has wheels everywhere. OPTIONS=--check only checks.
pins: $(READY)
	$(BIN)/python tools/pins.py $(OPTIONS)

# Store the printed results that `make test` compares: all, or NOTEBOOKS="book/method/01-*.ipynb".
refresh: $(READY)
	$(BIN)/python tools/refresh.py $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/python -m benchmarks $(JOBS)

# The folders class/ and assignment/ hold students' work and its key, so they stay.
clean:
	rm -rf _build

$(BUILT): $(READY) $(SOURCES)
	$(MAKE) book

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
