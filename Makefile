PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --constraints constraints.txt --build-constraints constraints.txt --python
PYTEST := $(BIN)/python -m pytest -n auto
# gmsh and VTK load these even without a screen.
LIBRARIES := libgl1 libglu1-mesa libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1
# What `make interop` runs on the files that mazegeom writes.
PROGRAMS := getdp freefem++ libfreefem++ python3-dolfinx calculix-ccx libdeal.ii-dev cmake ngspice
PROGRAMS += paraview python3-paraview xvfb xauth libgl1-mesa-dri poppler-utils prusa-slicer freecad-python3 gerbv kicad
PROGRAMS += chromium chromium-driver
READERS := ngsolve mfem gerbonara klayout scikit-rf

.PHONY: install demo test slow lint docs wheel interop soak bench clean

# Only the kernels that have changed are compiled again.
install: $(VENV)/ready
	@$(BIN)/python setup.py --quiet build_ext --inplace

$(VENV)/ready: pyproject.toml setup.py constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	@sh scripts/system-packages.sh $(LIBRARIES) $$($(PYTHON) scripts/build_packages.py)
	@echo "Installing mazegeom and its Python libraries (about 2 GB) into $(VENV)"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	$(INSTALL) $(BIN)/python -e '.[dev]' || $(BIN)/pip install --quiet --constraint constraints.txt -e '.[dev]'
	$(BIN)/python -m compileall -q mazegeom solvers exporters
	touch $@

$(VENV)/readers: $(VENV)/ready
	$(INSTALL) $(BIN)/python $(READERS)
	touch $@

# Kept apart, as build123d would replace CadQuery's kernel with its own.
$(VENV)/hosts: | $(VENV)/ready
	$(INSTALL) $(BIN)/python --target $@ --overrides tests/data/hosts-without-kernel.txt 'build123d==0.11.*' 'cq-editor==0.7.*'

$(VENV)/sphinx: $(VENV)/ready
	$(INSTALL) $(BIN)/python --requirements pyproject.toml --extra docs
	touch $@

$(VENV)/fastcap: $(VENV)/ready
	$(INSTALL) $(BIN)/python fastcap2
	touch $@

demo: install
	mkdir -p out
	$(BIN)/mazegeom solve circular-maze m=15 --tol 1e-10 -o out/maze.vtu -o out/maze.msh -o out/maze.png
	$(BIN)/mazegeom export square-maze m=7 --size 70mm --wall 1mm --height 5mm -o out/maze.step

test: install
	$(PYTEST) -m 'not slow and not interop'

slow: install
	$(PYTEST) -m 'slow and not long'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/installed_tree.py
	cd build/tree && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml
	cd build/tree && $(abspath $(BIN))/lint-imports --config $(CURDIR)/pyproject.toml

docs: install $(VENV)/sphinx
	$(BIN)/python -m scripts.site

wheel: install
	sh scripts/check-packages.sh $(abspath $(BIN))

interop: install $(VENV)/hosts $(VENV)/readers
	@sh scripts/system-packages.sh $(PROGRAMS)
	$(PYTEST) -m interop

soak: install
	$(PYTEST) -m long
	$(BIN)/python -m tests.soak

bench: install $(VENV)/readers $(VENV)/fastcap
	$(BIN)/python -m benchmarks.peer
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.space
	$(BIN)/python -m benchmarks.solids

clean:
	rm -rf $(VENV) out dist build
	find mazegeom solvers -name '*.so' -delete
