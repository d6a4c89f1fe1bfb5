PYTHON ?= python3
JOBS ?= 4
BIN := .venv/bin
PACKAGES := app dsp gui simulators stream

.PHONY: demo test quick lint typecheck bench docs

demo: .venv/installed
	$(BIN)/somnocast demo $(ARGS)

# Half of the tests' time is waiting, so they run side by side even on few cores.
test: .venv/installed-test
	$(BIN)/pytest -n $(JOBS) --dist loadfile $(ARGS)

quick: .venv/installed-test
	$(BIN)/pytest -n auto --dist loadfile -m "not live and not slow" $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) typecheck

# The folders install as somnocast.*, so mypy has to see them through a link of that name.
typecheck:
	mkdir -p build/typecheck
	ln -sfn ../.. build/typecheck/somnocast
	cd build/typecheck && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml \
		--explicit-package-bases $(addprefix somnocast/,$(PACKAGES)); \
		status=$$?; rm somnocast; exit $$status

bench: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

docs: .venv/installed
	$(BIN)/python docs/columns.py
	$(BIN)/python -m somnocast.stream.mqtt.schema > docs/mqtt.schema.json
	$(BIN)/python docs/screenshot.py
	$(BIN)/python docs/report_pictures.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e '.[$*]'
	touch $@
