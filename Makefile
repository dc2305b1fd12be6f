PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo test check install translations lock release-backup release-schema

demo: $(READY)
	@$(BIN)/python manage.py demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

check: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

install: $(READY)

$(READY): requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.txt
	@touch $@

# Needs GNU gettext. The compiled catalogues are committed, so running the product does not.
translations: $(READY)
	$(BIN)/python manage.py makemessages --locale it --no-location --no-obsolete --no-wrap
	$(BIN)/python manage.py compilemessages --locale it --ignore $(VENV)

# What this version leaves in tests/releases/, for every later one to stay compatible with.
release-backup: $(READY)
	$(BIN)/python -m tests.releases.record backup

release-schema: $(READY)
	$(BIN)/python -m tests.releases.record schema

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.txt
