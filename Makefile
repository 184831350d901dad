SHELL := bash
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --no-compile
EVERYTHING := .venv/built .venv/tools
RUST := Cargo.toml Cargo.lock .cargo/config.toml $(shell find rust -name '*.rs')

.PHONY: demo test test-lowest test-arm lint bench validity paper gallery

demo: .venv/built
	$(BIN)/netconf demo

test: $(EVERYTHING)
	cargo test --locked --quiet --lib
	$(BIN)/pytest

# The Python tests on the oldest versions that pyproject.toml allows. Old libraries call what their
# own newer dependencies have deprecated, which is no fault here.
test-lowest: $(EVERYTHING)
	$(INSTALL) --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --all-extras -r pyproject.toml
	$(BIN)/uv pip install --quiet --python .venv/lowest --group dev
	$(BIN)/uv pip install --quiet --python .venv/lowest --no-deps .
	PATH="$(CURDIR)/.venv/lowest/bin:$$PATH" pytest -W ignore::DeprecationWarning \
		-W "ignore:numpy.ndarray size changed" $(ARGS)

# The Rust tests on emulated ARM. It installs what it needs, on Debian.
test-arm:
	.ci/test-arm

lint: $(EVERYTHING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml netconf._core
	cargo fmt --check
	PYO3_PYTHON=$(CURDIR)/$(BIN)/python cargo clippy --locked --all-targets --all-features -- -D warnings

bench: $(EVERYTHING)
	$(BIN)/python benchmarks/speed.py $(ARGS)
	$(BIN)/python benchmarks/direct.py --speed
	$(BIN)/python benchmarks/studies.py --speed
	$(BIN)/python benchmarks/measures.py
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/peers.py
	cargo bench --locked --quiet --bench kernel

validity: $(EVERYTHING)
	$(BIN)/python benchmarks/validity.py $(ARGS)
	$(BIN)/python benchmarks/questions.py
	$(BIN)/python benchmarks/processed.py
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/direct.py
	$(BIN)/python benchmarks/studies.py

paper: $(EVERYTHING)
	$(BIN)/python benchmarks/paper.py $(ARGS)

gallery: $(EVERYTHING)
	$(BIN)/python benchmarks/gallery.py $(ARGS)

.venv/created:
	$(PYTHON) -m venv .venv
	@touch $@

# The package, with its required dependencies alone.
.venv/built: .venv/created pyproject.toml $(RUST)
	@echo "Building netconf in .venv. The first time takes two or three minutes on two cores,"
	@echo "and half of that goes on the last crate, netconf itself."
	@set -o pipefail; $(INSTALL) --verbose --editable . 2>&1 | tee .venv/build.log \
		| grep --line-buffered -E '^ *(Collecting|Compiling|Finished|Installing)' \
		|| { cat .venv/build.log; exit 1; }
	@touch $@

# Every extra, and the tools. pip reads the extras from the installed package, and builds nothing.
.venv/tools: pyproject.toml | .venv/built
	@echo "Installing the extras and the developers' tools, which takes a minute or two."
	$(INSTALL) --quiet "pip>=25.1"
	$(INSTALL) --quiet --group dev "netconf-inference[all]"
	@touch $@
