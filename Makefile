PYTHON ?= python3
INSTALL = $(@D)/bin/python -m pip install --quiet --no-compile
# The install skips bytecode, as most of it is never imported. Let Python keep what it does need.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs check recipes releases lowest constraints clean

demo: .venv-demo/installed  ## Solve and validate the paper's examples, and train a patroller
	.venv-demo/bin/border demo

test: .venv/installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest -q -n 2 --dist loadfile

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict

docs: .venv/installed  ## Build the manual in build/site. A broken link is an error
	.venv/bin/mkdocs build

check: lint docs test  ## All that CI runs, but for the demo

recipes: .venv/installed  ## Train with the manual's recipes for other RL libraries
	.venv/bin/python -m pip install --quiet -c constraints.txt skrl supersuit torchrl
	.venv/bin/python -m pytest -q tests/border_env/envs/recipes.py

releases: .venv/installed  ## Run the examples of each earlier release's manual on today's code
	for commit in beac277 274f4e8; do \
	  mkdir -p build/$$commit && git archive $$commit README.md docs | tar -xC build/$$commit && \
	  BORDER_MANUAL=$(CURDIR)/build/$$commit .venv/bin/python -m pytest -q tests/test_docs.py -k examples \
	  || exit; done

lowest:  ## Run the quick tests with every dependency at its declared lower bound
	$(PYTHON) -m venv .venv-lowest
	grep -oE '"[][a-z0-9-]+>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > .venv-lowest/bounds.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile -c .venv-lowest/bounds.txt -e ".[dev]"
	.venv-lowest/bin/python -m pytest -q -n 2 --dist loadfile tests/border_env tests/solvers tests/agents tests/experiments/cli tests/experiments/roster

# The demo needs no extra, which spares it the download of PyTorch.
.venv-demo/installed: PROJECT = .
.venv/installed: PROJECT = .[dev]
.venv-demo/installed .venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(INSTALL) -c constraints.txt -e "$(PROJECT)"
	touch $@

constraints:  ## Record the versions in .venv as the tested ones
	echo "# The tested versions. Written by: make constraints" > constraints.txt
	.venv/bin/python -m pip freeze --exclude-editable | sed 's/+.*//' >> constraints.txt

clean:
	rm -rf .venv .venv-demo .venv-lowest build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
