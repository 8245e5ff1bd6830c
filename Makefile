# Every target installs what it needs. docs/development.md describes them.

VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_ARGS ?= -n auto --maxprocesses 4 --dist loadfile
FUZZ_SECONDS ?= 60
MAKEFLAGS += --no-print-directory

export PATH := $(abspath $(BIN)):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
export PLATFORMIO_SETTING_ENABLE_TELEMETRY := no
export PLATFORMIO_DISABLE_UPGRADE_CHECK := true

CORE_SOURCES := $(wildcard shared/include/* shared/src/* host/tinysoh/core/*.[ch]) \
    firmware/app/protocol.h host/tinysoh/core/build_native.py
# Models are generated.
C_FILES = $(shell find shared firmware tests tools \( -name '*.[ch]' -o -name '*.cpp' -o -name '*.ino' \) \
    -not -name 'tinysoh_model.[ch]')

# For `make check`: every layer, without real data, emulators, ESPHome or years of samples.
QUICK_TESTS = $(filter-out $(SLOW_TESTS),$(wildcard tests/test_*.py tests/gauge/test_*.py)) \
    $(addprefix tests/,_util core formats health logs model training/features training/fitting) \
    $(patsubst %,tests/cli/test_%.py,gauge_command log_commands) \
    $(patsubst %,tests/device/test_%.py,link responder session) \
    $(patsubst %,tests/profiles/test_%.py,datasheet from_log) \
    $(patsubst %,tests/shared/test_%.py,headers wide wire)
SLOW_TESTS = tests/test_install.py tests/test_tutorial.py \
    $(patsubst %,tests/gauge/test_%.py,arithmetic products reboots)

.PHONY: demo test check lint quick-lint format bench core example micropython setup-demo setup-dev clean
.PHONY: fuzz eva coverage setup-eva
.NOTPARALLEL:

demo: core
	$(BIN)/tinysoh demo

# ESPHome is installed meanwhile, on another core.
test: | setup-dev
	$(MAKE) $(VENV)/esphome.stamp & $(MAKE) lint; linted=$$?; wait $$! && exit $$linted
	$(BIN)/python -m pytest $(PYTEST_ARGS)

check: quick-lint
	TINYSOH_DATA= $(BIN)/python -m pytest -q -rfE $(PYTEST_ARGS) -k "not _years" $(QUICK_TESTS)

quick-lint: $(VENV)/dev.stamp core
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@echo clang-format; $(BIN)/clang-format --dry-run --Werror $(C_FILES)

lint: quick-lint
	cppcheck --quiet --error-exitcode=1 --std=c99 --inline-suppr \
	    --enable=warning,performance,portability \
	    -Ishared/include -Ishared/src -Ifirmware/app -Ifirmware/model -Ifirmware/boards/stm32 \
	    -ifirmware/esphome shared firmware

format: $(VENV)/dev.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	@echo clang-format; $(BIN)/clang-format -i $(C_FILES)

bench: $(VENV)/dev.stamp core
	$(BIN)/python -m tools.bench $(BENCH_ARGS)

fuzz: $(VENV)/dev.stamp core
	$(BIN)/python -m pip install --quiet --editable '.[fuzz]'
	$(BIN)/python -m tools.fuzz.core $(FUZZ_SECONDS)
	for target in readers model_file; do \
	    $(BIN)/python -m tools.fuzz.$$target -max_total_time=$(FUZZ_SECONDS) -verbosity=0 \
	        -print_final_stats=1 -artifact_prefix=build/fuzz/$$target- || exit; \
	done

eva: $(VENV)/package.stamp | setup-eva
	$(BIN)/python -m tools.proof.eva $(EVA_ARGS)

coverage: $(VENV)/dev.stamp core
	$(BIN)/python -m tools.proof.coverage

core: $(VENV)/core.stamp

example: $(VENV)/package.stamp
	$(BIN)/python -m pip install --quiet --editable '.[simulate]'
	$(BIN)/python -m tools.simulate

micropython: $(VENV)/micropython.stamp core
	$(BIN)/python firmware/micropython/build.py $(ARCH)

clean:
	rm -rf build dist .pio .*_cache .hypothesis host/*.egg-info $(VENV)/*.stamp
	rm -f host/tinysoh/core/_native*.so

setup-demo setup-dev setup-eva: setup-%:
	@tools/setup.sh $* $(VENV)

# cffi needs setuptools to rebuild the core in place.
$(VENV)/package.stamp: pyproject.toml setup.py | setup-demo
	@echo "Installing Python packages into $(VENV); the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet setuptools --editable .
	@touch $@

$(VENV)/dev.stamp: pyproject.toml setup.py | setup-dev
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/package.stamp

# ESPHome pins its dependencies, so it gets an environment of its own.
$(VENV)/esphome.stamp: | setup-dev
	$(BIN)/python -m venv $(VENV)/esphome
	$(VENV)/esphome/bin/python -m pip install --quiet esphome==2026.6.5
	@touch $@

$(VENV)/micropython.stamp: $(VENV)/package.stamp
	$(BIN)/python -m pip install --quiet --editable '.[micropython]'
	@touch $@

$(VENV)/core.stamp: $(CORE_SOURCES) $(VENV)/package.stamp
	$(BIN)/python host/tinysoh/core/build_native.py
	@touch $@
