# make leak-search                      5,000 generated configurations, each on a real nginx
# make leak-search SEED=120 COUNT=1     other seeds, or one again
# make leak-search PARTNER_BUILD=DIR    on the module and partnerctl of another build

SEED  ?= 1
COUNT ?= 5000

# module.mk is read after this file, and points PARTNER_BUILD at this build.
OTHER_BUILD := $(PARTNER_BUILD)

.PHONY: leak-search

# One step after another: nothing compiles until the packages are there.
leak-search:
	@$(MAKE) test-tools
	$(if $(OTHER_BUILD),,@$(MAKE) all)
	$(if $(OTHER_BUILD),PARTNER_BUILD=$(OTHER_BUILD) )node t/leaks/main.js $(SEED) $(COUNT)
