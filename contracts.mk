# The contracts' toolchain. It lives under .tools/, apart from the product: Brownie pins versions that the product
# cannot use. The including Makefile defines VENV, UV and INSTALLED.

TOOLS := .tools
SOLC := $(TOOLS)/bin/solc-v0.8.30
ANVIL := $(TOOLS)/bin/anvil
FORGE := $(TOOLS)/bin/forge
BROWNIE_ENV := $(TOOLS)/brownie/.installed
SLITHER_ENV := $(TOOLS)/slither/.installed
# Node and npm come from the product's environment.
WITH_TOOLS := PATH="$(abspath $(TOOLS))/bin:$(abspath $(VENV))/bin:$$PATH" SOLCX_BINARY_PATH="$(abspath $(TOOLS))/bin"
SLITHER := $(WITH_TOOLS) $(TOOLS)/slither/bin/slither $(TOOLS)/analysis --fail-pedantic --exclude timestamp

.PHONY: contracts check-artifacts test-contracts slither brownie

contracts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC)

check-artifacts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC) --check

test-contracts: $(SOLC) $(BROWNIE_ENV) $(ANVIL)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/brownie test $(or $(CONTRACT_TESTS),tests/contracts) --network anvil -q

# Fails on any finding. docs/contracts.md explains the detector that is off and the lines that are exempt.
slither: $(SOLC) $(FORGE) $(SLITHER_ENV)
	rm -rf $(TOOLS)/analysis && mkdir -p $(TOOLS)/analysis/lib
	cp -R contracts account-contracts scripts/foundry.toml $(TOOLS)/analysis/
	cp -R $(TOOLS)/node_modules/@openzeppelin $(TOOLS)/node_modules/openzeppelin-cancun $(TOOLS)/analysis/lib/
	$(SLITHER) --filter-paths '/analysis/lib/|/mocks/'
	FOUNDRY_PROFILE=accounts $(SLITHER) --filter-paths '/analysis/lib/|/analysis/contracts/'

# Any other Brownie command, such as: make brownie ARGS="run deploy --network anvil"
brownie: $(SOLC) $(BROWNIE_ENV) $(ANVIL)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/brownie $(ARGS)

$(SOLC): package.json scripts/solc.js | $(INSTALLED)
	mkdir -p $(@D)
	cp package.json $(TOOLS)/
	$(WITH_TOOLS) npm install --prefix $(TOOLS) --ignore-scripts --no-audit --no-fund --no-package-lock
	install -m 755 scripts/solc.js $@

$(FORGE): | $(SOLC)
	ln -sf $(abspath $(TOOLS))/node_modules/@foundry-rs/forge-*/bin/forge $@

$(ANVIL): | $(INSTALLED)
	mkdir -p $(@D)
	anvil=$$($(VENV)/bin/python -c "from muhur_oracle.chain.anvil import find_anvil; print(find_anvil())") \
		&& ln -sf "$$anvil" $@

$(TOOLS)/%/.installed: requirements/%.txt | $(INSTALLED)
	$(UV) venv --quiet --allow-existing --python $(VENV)/bin/python $(@D)
	$(UV) pip sync --quiet --python $(@D)/bin/python $<
	touch $@
