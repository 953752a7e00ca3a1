# make test                           installs what is missing, builds, and runs the three suites
# make test-unit  T=base/url_test     one suite, or a part of it
# make test-nginx T=t/links.t
# make test-e2e   T=t/e2e/oauth.test.js

NODE_MODULES := node_modules/.package-lock.json
TEST_JOBS    ?= $(shell expr $$(nproc) + 1)

.PHONY: test test-tools test-unit test-nginx test-e2e

# One step after another: nothing compiles until the packages are there, and the suites do not compete.
test: test-tools
	@$(MAKE) all $(UNIT)
	@$(MAKE) -j1 -k test-unit test-nginx test-e2e

test-tools:
	@scripts/need build test
	@$(MAKE) $(NODE_MODULES)

$(NODE_MODULES): package-lock.json
	npm ci --ignore-scripts

test-unit: $(UNIT)
	$(if $(T),CK_RUN_SUITE=$(T) )$(UNIT)

test-nginx: $(MODULE) $(PARTNERCTL)
	prove -j$(TEST_JOBS) $(or $(T),t/*.t)

# The files spend much of their time waiting, and Node would leave a core idle.
test-e2e: $(MODULE) $(PARTNERCTL) $(NODE_MODULES)
	node --test --test-reporter=spec --test-concurrency=$(TEST_JOBS) $(or $(T),t/e2e/*.test.js)
