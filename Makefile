PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check

# A sourced ROS 2 keeps its Python libraries in the system's folders.
VENV_FLAGS := $(if $(ROS_DISTRO),--system-site-packages)
BUILD_INPUTS := setup.py pyproject.toml package.xml CMakeLists.txt \
	$(wildcard cmake/* msg/* srv/* action/* src/*/*)
# Without cached bytecode, every node and every test takes seconds longer to start.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE PYTHONDONTWRITEBYTECODE

.PHONY: install demo gazebo docs quick test lint lint-js benchmark clean

install: $(VENV)/.installed
	cp -R launch config $(VENV)/share/ehwsn_ros/

# The link puts this checkout ahead of the installed copy, so edits count without a rebuild.
$(VENV)/.installed: $(BUILD_INPUTS)
	@echo "Installing into $(VENV). This compiles C++ and takes about two minutes."
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	rm -rf $(VENV)/checkout build/lib.* build/bdist.*
	$(PIP) --no-compile .
	mkdir $(VENV)/checkout && ln -s "$(CURDIR)/ehwsn_ros" $(VENV)/checkout/
	echo "import sys; sys.path.insert(0, sys.prefix + '/checkout')" \
		> "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/ehwsn_checkout.pth"
	$(BIN)/python -m compileall -q ehwsn_ros && $(BIN)/ehwsn --version
	$(BIN)/python -c 'import ehwsn_ros.nodes.dispatcher' 2>/dev/null || true  # caches ROS's too
	touch $@

$(VENV)/.tools: requirements-dev.txt | $(VENV)/.installed
	$(PIP) -r requirements-dev.txt
	touch $@

demo: install
	$(BIN)/ehwsn mission --out runs/demo --overwrite

gazebo: install
	$(BIN)/ehwsn install-gazebo --yes
	$(BIN)/ehwsn mission --rover gazebo --out runs/gazebo --overwrite

docs: install
	$(BIN)/python docs/generate.py

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

# Only the checks of the JavaScript need Node.js. CI has it, so its absence there is a failure.
ifneq ($(shell command -v npm)$(CI),)
lint-js: node_modules
	node_modules/.bin/biome check --error-on-warnings .
	node_modules/.bin/tsc
else
lint-js:
	@echo "The JavaScript is not checked, as npm is not installed."
endif

lint: install $(VENV)/.tools lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: lint
	$(BIN)/pytest -n 2 --dist loadscope -m "not ros"

test: lint
	$(BIN)/pytest -n 3 --dist loadscope

benchmark: install
	$(BIN)/python benchmarks/month.py
	$(BIN)/python benchmarks/policies.py
	$(BIN)/python benchmarks/stopping.py
	$(BIN)/python benchmarks/sojourn.py
	$(BIN)/python benchmarks/dark_month.py
	$(BIN)/python benchmarks/fleet.py
	$(BIN)/python benchmarks/orchard.py
	$(BIN)/python benchmarks/scheduling/run.py
	$(BIN)/python benchmarks/scheduling/services.py
	$(BIN)/python benchmarks/gateway.py
	$(BIN)/python benchmarks/rate_limit.py
	$(BIN)/python benchmarks/oversized.py
	$(BIN)/python benchmarks/kills.py
	$(BIN)/python benchmarks/season.py
	$(BIN)/python benchmarks/idle_cpu.py
	$(BIN)/python benchmarks/gazebo_speed.py
	$(BIN)/python benchmarks/gazebo_sites.py

clean:
	rm -rf $(VENV) build node_modules *.egg-info
