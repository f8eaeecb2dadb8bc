# The contracts' toolchain. It lives under .tools/, apart from the product: Brownie pins versions that the product
# cannot use. The including Makefile defines VENV, UV and INSTALLED.

TOOLS := .tools
SOLC := $(TOOLS)/bin/solc-v0.8.30
ANVIL := $(TOOLS)/bin/anvil
FORGE := $(TOOLS)/bin/forge
BROWNIE_ENV := $(TOOLS)/brownie/.installed
SLITHER_ENV := $(TOOLS)/slither/.installed
# Node and npm come from the product's environment.
TOOLS_PATH := $(abspath $(TOOLS))/bin:$(abspath $(VENV))/bin:$$PATH
WITH_TOOLS := PATH="$(TOOLS_PATH)" SOLCX_BINARY_PATH="$(abspath $(TOOLS))/bin"
PROOF_LOG := $(abspath $(TOOLS))/forge/halmos.log
HALMOS_ENV := $(TOOLS)/halmos/.installed
# Forge and Halmos test the bytecode that ships. They get each contract's in a variable of its name.
ARTIFACTS ?= oracle/muhur_oracle/chain/artifacts
WITH_BYTECODE := for file in $(ARTIFACTS)/*.json; do \
	export "$$(basename $$file .json)=$$(sed -n 's/^"bytecode": "\(.*\)"}$$/\1/p' $$file)"; done &&
SLITHER := $(WITH_TOOLS) $(TOOLS)/slither/bin/slither $(TOOLS)/analysis --fail-pedantic --exclude timestamp

.PHONY: tools contracts check-artifacts test-contracts test-brownie test-forge build-forge prove mutants slither brownie

tools: $(SOLC) $(ANVIL) $(FORGE) $(BROWNIE_ENV) $(SLITHER_ENV) $(HALMOS_ENV)

contracts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC)

check-artifacts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC) --check

test-contracts: test-brownie test-forge prove

test-brownie: $(SOLC) $(BROWNIE_ENV) $(ANVIL)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/brownie test $(or $(CONTRACT_TESTS),tests/contracts) --network anvil -q

test-forge: build-forge
	@$(WITH_BYTECODE) cd tests/forge && $(WITH_TOOLS) forge test $(ARGS)

# The filter drops a warning that prints the whole bytecode of each contract that Forge has not compiled.
prove: build-forge $(HALMOS_ENV)
	@$(WITH_BYTECODE) cd tests/forge && PATH="$(abspath $(TOOLS))/halmos/bin:$(TOOLS_PATH)" halmos $(ARGS) \
		> $(PROOF_LOG) 2>&1; status=$$?; grep -v -E 'unknown deployed bytecode|^ +(0x)?[0-9a-f]+ *$$' $(PROOF_LOG); exit $$status

# Both of the above would build the tests, and must not do so at once.
build-forge: $(SOLC) $(FORGE)
	cd tests/forge && $(WITH_TOOLS) forge build

mutants: build-forge $(BROWNIE_ENV) $(HALMOS_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python -m scripts.mutate_contracts $(SOLC) $(ARGS)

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
