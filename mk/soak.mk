# make soak                    three minutes of mixed load and faults on two nodes and a Redis, all on loopback
# make soak SOAK_SECONDS=30    another length

SOAK_SECONDS ?= 180

.PHONY: soak

# One step after another: nothing compiles until the packages are there.
soak:
	@$(MAKE) test-tools
	@$(MAKE) all
	node t/soak/main.js $(SOAK_SECONDS)
