# Every target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

SOURCES := pyproject.toml meson.build meson.options \
	$(shell find src -type f -not -name '*.pyc' -not -name '*.so')
# Only hammer is built without isolation, so that build/ is reused. A dependency may need build tools of its own.
BUILD := $(BIN)/pip install --quiet --no-deps --no-build-isolation
DEVELOP := $(VENV)-dev
EXTRAS := test networks lint docs dask bmi fluids numba
DISPATCH ?= true
LOWEST := $(VENV)-lowest
LOWEST_TESTS ?= $(addprefix tests/,cli io model results theory/test_hand_formulas.py frequency/test_response.py \
	studies/test_tables.py studies/test_executors.py studies/test_lazy_tables.py studies/test_wide_tables.py \
	viz/test_figures.py viz/test_report.py embedding/test_bmi.py)
SANITISED = ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)"
SANITISE = $(CC) -fPIC -Og -g1 -fsanitize=address,undefined -fno-sanitize-recover=all --param=asan-globals=0 \
	-ffunction-sections -fdata-sections -fvisibility=hidden -ffp-contract=off -Wno-psabi -Isrc/hammer/_kernels \
	-I$$($(BIN)/python -c "import sysconfig; print(sysconfig.get_path('include'))")
CHECKED := build/kernel-site/hammer/_kernels
GENERATED := build/release/src/hammer/_kernels
LIBRARY := src/hammer/_kernels/library
LANES ?= 8
KERNEL_TESTS ?= $(addprefix tests/,core/test_lanes.py core/test_sleep.py core/test_twins.py \
	core/test_strong_friction.py physics/test_damping.py exporting/test_programs.py exporting/test_packed_model.py \
	exporting/test_library.py)
RELEASE := 398dbde

# $(call install,ENVIRONMENT,ARGUMENTS OF tools/requirements.py)
install = $(1)/bin/python tools/requirements.py $(2) > $(1)/requirements.txt && \
	$(1)/bin/pip install --quiet --no-compile --requirement $(1)/requirements.txt

.PHONY: demo develop test test-checked check-kernels environments lint docs wheel check-wheel check-lowest check-install bench bench-compare clean

demo: $(VENV)/.installed
	rm -rf demo && mkdir demo
	cd demo && hammer example dublin-vessel && hammer run dublin-vessel.toml --report dublin-vessel.html
	@echo; echo "The report is $(abspath demo/dublin-vessel.html)"

# Editable, and in an environment of its own: the other targets test the package as it is installed.
develop:
	$(PYTHON) -m venv $(DEVELOP)
	$(DEVELOP)/bin/python -m pip install --quiet --upgrade pip ninja
	$(call install,$(DEVELOP),build run $(EXTRAS))
	PATH="$(abspath $(DEVELOP))/bin:$$PATH" $(DEVELOP)/bin/pip install --quiet --no-deps --no-build-isolation \
		-Cbuild-dir=build/editable -Csetup-args=-Ddispatch=$(DISPATCH) --editable .
	@echo "Now run: source $(DEVELOP)/bin/activate"

# All that the checks need. With --jobs, the compiler works while pip does.
environments: $(VENV)/.installed $(VENV)/.developing $(LOWEST)/.installed

test: $(VENV)/.installed $(VENV)/.developing
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The tests again, with every memory access checked by the compiler's sanitisers (GCC).
test-checked: $(VENV)/.developing
	$(BUILD) --upgrade --target build/checked-site \
		-Cbuild-dir=build/checked -Csetup-args=-Dchecked=true .
	PYTHONPATH=$(abspath build/checked-site) $(SANITISED) $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The same for the time loop and libhammer alone, from the C that the build left. The loop takes the baseline
# kernel's place, with eight lanes, so that any processor tests the widest layout.
check-kernels: $(VENV)/.developing $(VENV)/.installed
	rm -rf build/kernel-site && mkdir build/kernel-site
	cp -r $(VENV)/lib/python*/site-packages/hammer build/kernel-site
	rm -f $(CHECKED)/stepper_avx*.so
	$(SANITISE) -c $(GENERATED)/stepper.c -o build/kernel-site/stepper.o -DHM_LANES=$(LANES) \
		$(foreach name,PyInit_stepper hm_advance hm_lanes,-D$(name)=$(name)_baseline)
	$(SANITISE) -shared build/kernel-site/stepper.o -o $(CHECKED)/stepper_baseline*.so
	$(SANITISE) -shared -Isrc/hammer/include -I$(LIBRARY) -I$(GENERATED)/library \
		$(filter-out %/fmi2.c %/fmi3.c %/unit.c,$(wildcard $(LIBRARY)/*.c)) \
		$(GENERATED)/library/bridge.c build/kernel-site/stepper.o -lm -o $(CHECKED)/library/libhammer.so \
		-Wl,--gc-sections,--version-script=$(LIBRARY)/hammer.map
	PYTHONPATH=$(abspath build/kernel-site) $(SANITISED) $(BIN)/pytest -q -p no:cacheprovider $(KERNEL_TESTS)

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(git ls-files '*.pyx' '*.pxd' '*.pxi')
	$(BIN)/mypy
	PYTHONPATH=src $(BIN)/lint-imports --no-cache

docs: $(VENV)/.developing $(VENV)/.installed
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/docs
	@echo "The manual is $(abspath build/docs/index.html)"

wheel: $(VENV)/.installed
	rm -rf dist
	$(BIN)/pip wheel --quiet --no-deps --no-build-isolation -Cbuild-dir=build/release --wheel-dir dist .

check-wheel: wheel
	$(BIN)/python tools/check_install.py dist/*.whl

# The wheel, with every dependency at its lower bound, on the tests that lean on those dependencies.
check-lowest: wheel $(LOWEST)/.installed
	$(LOWEST)/bin/pip install --quiet --no-deps --force-reinstall dist/*.whl
	$(LOWEST)/bin/pip check
	PATH=$(abspath $(LOWEST))/bin:$$PATH $(LOWEST)/bin/pytest -q -p no:cacheprovider \
		-n auto --maxprocesses 4 --dist loadfile $(LOWEST_TESTS)

check-install: $(VENV)/.tools
	$(BIN)/python tools/check_install.py wheel sdist git

bench: $(VENV)/.installed $(VENV)/.developing
	-test -e .venv-peer/.installed || { $(PYTHON) -m venv .venv-peer && \
		.venv-peer/bin/pip install --quiet rthym-moc==0.4.1 wntr six && touch .venv-peer/.installed; }
	test -e .venv-release/.installed || { $(PYTHON) -m venv .venv-release && \
		.venv-release/bin/pip install --quiet "git+file://$(CURDIR)@$(RELEASE)" && touch .venv-release/.installed; }
	$(BIN)/python benchmarks/report.py --peer .venv-peer/bin/python --release .venv-release/bin/python \
		$(if $(PTSNET),--ptsnet $(PTSNET)) $(ONLY)

bench-compare: $(VENV)/.installed $(VENV)/.developing
	$(BIN)/python benchmarks/compare.py $(or $(BASE),$(error Name a commit: make bench-compare BASE=main))

clean:
	rm -rf $(VENV) $(DEVELOP) $(LOWEST) .venv-peer .venv-release build dist demo

$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip build ninja
	$(call install,$(VENV),build run)
	touch $@

$(VENV)/.installed: $(VENV)/.tools $(SOURCES)
	$(BUILD) -Cbuild-dir=build/release .
	touch $@

$(LOWEST)/.installed: pyproject.toml
	rm -rf $(LOWEST) && $(PYTHON) -m venv $(LOWEST)
	$(call install,$(LOWEST),--lowest run dask bmi test)
	touch $@

$(VENV)/.developing: $(VENV)/.tools
	$(call install,$(VENV),run $(EXTRAS))
	touch $@
