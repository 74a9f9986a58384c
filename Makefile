PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
PROTOC := $(BIN)/python -m grpc_tools.protoc -I proto
protoc = $(PROTOC) --python_out=$(1) --pyi_out=$(1) proto/paxwave/v1/*.proto \
	&& $(PROTOC) --plugin=$(BIN)/protoc-gen-mypy_grpc --grpc_python_out=$(1) --mypy_grpc_out=quiet:$(1) \
		$$(grep -l '^service ' proto/paxwave/v1/*.proto)
BUF ?= $(BIN)/python scripts/conda_tools.py buf
MAIN_SUITE := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal \
	--ignore tests/deployed --ignore tests/install --ignore tests/containers

.PHONY: demo live demo-kafka kafka kafka-stop race install lint generate check-generated check-breaking constraints
.PHONY: test test-slow test-main test-install test-image test-deployed test-containers

# For a shorter run: make demo FLAGS="--set twin.duration_s=600"
demo: $(INSTALLED)
	@$(BIN)/paxwave demo $(FLAGS)

live: $(INSTALLED)
	@$(BIN)/paxwave live

demo-kafka: $(INSTALLED)
	@$(BIN)/python scripts/demo_kafka.py

kafka: $(INSTALLED)
	@$(BIN)/paxwave kafka start

kafka-stop: $(INSTALLED)
	@$(BIN)/paxwave kafka stop

test: $(INSTALLED)
	$(MAIN_SUITE) -m "not slow"

test-slow: $(INSTALLED)
	$(MAIN_SUITE) -m slow

# Both of the above in one run, in which they share their fixtures.
test-main: $(INSTALLED)
	$(MAIN_SUITE)

test-install: $(INSTALLED)
	$(BIN)/pytest -q tests/install

test-image: $(INSTALLED)
	$(BIN)/pytest -q tests/containers/test_image.py

# These two run in real time, so nothing that keeps a core busy should run beside them.
test-deployed: $(INSTALLED)
	$(BIN)/pytest -q -n 2 --dist loadfile tests/deployed

test-containers: $(INSTALLED)
	$(BIN)/pytest -q -rP tests/containers --ignore tests/containers/test_image.py

race: $(INSTALLED)
	$(BIN)/python scripts/race_controller.py
	$(BIN)/python scripts/race.py

install: $(INSTALLED)

# The last steps name any system library that SUMO lacks, and compile the solvers once.
$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Paxwave needs Python 3.11 or later. Try: make PYTHON=python3.11 $(MAKECMDGOALS)" >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) \
		|| { echo "Python's venv module is missing. On Debian or Ubuntu: sudo apt-get install python3-venv" >&2; exit 1; }
	PIP_CONSTRAINT=constraints.txt $(BIN)/pip install --quiet --disable-pip-version-check -e '.[sim,j2735,dev]'
	@$(BIN)/python -m compileall -q src services
	@$(BIN)/python scripts/finish_install.py
	@$(BIN)/python scripts/compile_kernels.py
	@touch $@

lint: $(INSTALLED) check-generated check-breaking
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BUF) lint

# The image holds proto/ as of release 1, commit 81e5363, so that this needs no git history.
check-breaking: $(INSTALLED)
	$(BUF) breaking --against tests/fixtures/release-1/proto.binpb

# The protobuf modules and the corridor file's schema. Both are committed.
generate: $(INSTALLED)
	$(call protoc,src)
	$(BIN)/paxwave schema > docs/corridor.schema.json

check-generated: $(INSTALLED)
	@fresh=$$(mktemp -d) && trap 'rm -r "$$fresh"' EXIT \
		&& $(call protoc,$$fresh) \
		&& diff -r -x '__*' $$fresh/paxwave/v1 src/paxwave/v1 || { echo "Run: make generate" >&2; exit 1; }

# Pin what the virtual environment holds now.
constraints:
	$(BIN)/pip freeze --exclude-editable > constraints.txt
