PYTHON ?= python3
BIN := .venv/bin
RUST := Cargo.toml Cargo.lock .cargo/config.toml $(shell find rust -name '*.rs')

.PHONY: demo test lint bench validity paper gallery

demo: .venv/built
	$(BIN)/netconf demo

test: .venv/built
	cargo test --locked --quiet --lib
	$(BIN)/pytest

lint: .venv/built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml netconf._core
	cargo fmt --check
	PYO3_PYTHON=$(CURDIR)/$(BIN)/python cargo clippy --locked --all-targets --all-features -- -D warnings

bench: .venv/built
	$(BIN)/python benchmarks/speed.py $(ARGS)
	$(BIN)/python benchmarks/studies.py --speed
	cargo bench --locked --quiet --bench kernel

validity: .venv/built
	$(BIN)/python benchmarks/validity.py $(ARGS)
	$(BIN)/python benchmarks/studies.py

paper: .venv/built
	$(BIN)/python benchmarks/paper.py $(ARGS)

gallery: .venv/built
	$(BIN)/python benchmarks/gallery.py $(ARGS)

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group dev
	touch $@

.venv/built: .venv/ready $(RUST)
	$(BIN)/python -m pip install --quiet --editable ".[all]"
	touch $@
