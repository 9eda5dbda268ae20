PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-long test-bounds test-oldest lint bench circuits

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@

DEMO_GENERATE := $(BIN)/sweep-sinter generate --lattice cubic --boundary periodic --size 3 4 6 --rounds 4
DEMO_COLLECT := $(BIN)/sinter collect --custom_decoders_module_function sweep_sinter:sinter_decoders \
	--metadata_func auto --processes auto --save_resume_filepath demo/stats.csv

# Each decoder is sampled round the point where its own curves cross.
demo: $(VENV)/installed
	rm -rf demo
	$(DEMO_GENERATE) --p 0.04 0.045 0.05 0.06 0.07 --out_dir demo/low_noise > /dev/null
	$(DEMO_GENERATE) --p 0.09 0.1 0.108 0.116 0.125 --out_dir demo/high_noise > /dev/null
	$(DEMO_COLLECT) --circuits demo/low_noise/*.stim --decoders sweep match-repair --max_shots 3000
	$(DEMO_COLLECT) --circuits demo/high_noise/*.stim --decoders bp-sweep-correlated --max_shots 1200 --max_errors 500
	$(BIN)/sinter plot --in demo/stats.csv --x_func m.p --xaxis 'p = q' --xmin 0.035 --xmax 0.16 \
		--yaxis '[sqrt]Logical error rate per shot' --ymin 0.001 --ymax 1 --fig_size 1200 650 --highlight_max_likelihood_factor 10 \
		--group_func "{'label': f'{decoder}, L = {m.L}', 'color': decoder, 'linestyle': m.L, 'marker': m.L}" \
		--title 'Cubic torus, 4 rounds' --out demo/threshold.png
	@echo "Wrote demo/threshold.png"

PYTEST := -m pytest --numprocesses auto --dist worksteal
QUICK := -m "not slow and not long"

test: $(VENV)/installed
	$(BIN)/python $(PYTEST) $(QUICK)

# Clusters, the manual's code, and the larger statistical tests. TESTS may name a folder of them.
test-slow: $(VENV)/installed
	$(BIN)/python $(PYTEST) -m "slow and not long" $(TESTS)

# The longest: mostly the coverage of intervals, and scans over sizes.
test-long: $(VENV)/installed
	$(BIN)/python $(PYTEST) -m long

# The kernels' quick tests with every index checked. Those kernels get a cache of their own.
test-bounds: $(VENV)/installed
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(CURDIR)/build/bounds $(BIN)/python $(PYTEST) $(QUICK) \
		tests/analysis/distance tests/analysis/splitting/test_fault_sampler.py tests/decoders tests/dem \
		tests/recognition tests/shots tests/sinter

# The quick tests with every dependency at its lower bound. Give a Python of 3.10 or 3.11.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	grep -oE '"[a-z-]+(.distributed.)?>=[0-9a-z.]+' pyproject.toml | sed 's/"//; s/\[.*\]//; s/>=/==/' | grep -v hatchling > build/oldest.txt
	build/oldest/bin/python -m pip install --quiet --constraint build/oldest.txt --editable '.[test]'
	NUMBA_CACHE_DIR=$(CURDIR)/build/oldest/kernels build/oldest/bin/python $(PYTEST) $(QUICK)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# NAMES may choose rows, as in NAMES="decode stream". Only a whole run writes docs/performance.md.
bench: $(VENV)/installed
	$(BIN)/python -m studies.benchmarks.table $(NAMES)

circuits: $(VENV)/installed
	$(BIN)/sweep-sinter generate --lattice cubic rhombic --boundary open --size 3 --rounds 8 --p 0.01 --out_dir circuits
	$(BIN)/sweep-sinter generate --lattice cubic rhombic --boundary periodic --size 4 --rounds 8 --p 0.01 --out_dir circuits
	$(BIN)/sweep-sinter generate --size 3 --rounds 8 --p 0.002 --noise correlated circuit --basis X both --detectors basis --out_dir circuits
