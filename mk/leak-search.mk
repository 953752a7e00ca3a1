# Searches generated configurations for responses that reach the wrong client. The code is in t/leaks.

## The first seed of leak-search.
SEED  ?= 1
## How many configurations leak-search tries.
COUNT ?= 5000
## Another build directory for leak-search to test.
PARTNER_BUILD ?=

# module.mk is read after this file, and points PARTNER_BUILD at this build.
OTHER_BUILD := $(PARTNER_BUILD)

.PHONY: leak-search

# The steps run in order, so that nothing compiles before the packages are installed.
## Search generated configurations for leaks, each on a real nginx.
leak-search:
	@$(MAKE) test-tools
	$(if $(OTHER_BUILD),,@$(MAKE) all)
	$(if $(OTHER_BUILD),PARTNER_BUILD=$(OTHER_BUILD) )node t/leaks/main.js $(SEED) $(COUNT)
