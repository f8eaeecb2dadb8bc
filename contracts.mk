# The contracts' toolchain. It lives under .tools/, apart from the product: Brownie pins versions that the product
# cannot use. The including Makefile defines VENV, UV and INSTALLED.

TOOLS := .tools
SOLC := $(TOOLS)/bin/solc-v0.8.30
BROWNIE_ENV := $(TOOLS)/brownie/.installed
SLITHER_ENV := $(TOOLS)/slither/.installed
# Node and npm come from the product's environment.
WITH_TOOLS := PATH="$(abspath $(VENV))/bin:$$PATH" SOLCX_BINARY_PATH="$(abspath $(TOOLS))/bin"

.PHONY: contracts check-artifacts test-contracts slither

contracts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC)

check-artifacts: $(SOLC) $(BROWNIE_ENV)
	$(WITH_TOOLS) $(TOOLS)/brownie/bin/python scripts/compile_contracts.py $(SOLC) --check

$(SOLC): package.json scripts/solc.js | $(INSTALLED)
	mkdir -p $(@D)
	cp package.json $(TOOLS)/
	$(WITH_TOOLS) npm install --prefix $(TOOLS) --ignore-scripts --no-audit --no-fund --no-package-lock
	install -m 755 scripts/solc.js $@

$(TOOLS)/%/.installed: requirements/%.txt | $(INSTALLED)
	$(UV) venv --quiet --allow-existing --python $(VENV)/bin/python $(@D)
	$(UV) pip sync --quiet --python $(@D)/bin/python $<
	touch $@
