PYTHON ?= python3
# The install skips bytecode, as most of it is never imported. Let Python keep what it does need.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint check constraints clean

demo: .venv-demo/installed  ## Solve and validate the paper's examples, and train a patroller
	.venv-demo/bin/border demo

test: .venv/installed
	.venv/bin/python -m pytest -q -n 2 --dist loadfile

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict

check: lint test  ## All that CI runs

# The demo needs no extra, which spares it the download of PyTorch.
.venv-demo/installed: PROJECT = .
.venv/installed: PROJECT = .[dev]
.venv-demo/installed .venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile -c constraints.txt -e "$(PROJECT)"
	touch $@

constraints:  ## Record the versions in .venv as the tested ones
	echo "# The tested versions. Written by: make constraints" > constraints.txt
	.venv/bin/python -m pip freeze --exclude-editable | sed 's/+.*//' >> constraints.txt

clean:
	rm -rf .venv .venv-demo build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
