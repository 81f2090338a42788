PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test lab install

demo: $(INSTALLED)  ## Locate the pipes in the bundled example, and write reports/demo.html
	$(BIN)/gprlab demo -o reports/demo.html

test: $(INSTALLED)  ## Run the linters, the type checker and the tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n auto --maxprocesses 4 --dist loadfile

lab: $(INSTALLED)  ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --ServerApp.root_dir=. notebooks/00_quickstart.ipynb

install: $(INSTALLED)

# The stamp holds the checkout's path, because an environment stops working once it is moved or copied.
# One with no stamp was made by hand, and is added to, not cleared.
ifneq ($(shell test -x $(BIN)/python && cat $(INSTALLED) 2>/dev/null),$(CURDIR))
.PHONY: $(INSTALLED)
REBUILD := $(if $(wildcard $(INSTALLED)),--clear)
endif

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 13) else \
		"gprlab needs Python 3.11 to 3.13. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(REBUILD) .venv
	@echo "Installing gprlab and its dependencies into .venv. This takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@echo '$(CURDIR)' > $@
