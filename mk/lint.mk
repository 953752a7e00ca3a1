# make lint                           installs what is missing and runs every linter
# make lint-tidy T=src/html           one linter; clang-tidy takes a choice of folders

sources    = $(sort $(shell find $(wildcard src t) -name '$1'))
TIDY_UNITS = $(call units_of,$(or $(filter src% t/%,$(T)),src t))
TIDY_FLAGS = $(LANGUAGE) -Wall -Wextra $(INCLUDES) -iquote t/unit -DPARTNER_VERSION='"lint"'
LINTERS   := lint-format lint-js lint-types lint-perl lint-shell lint-tidy

.PHONY: lint $(LINTERS)

lint:
	@scripts/need build lint
	@$(MAKE) -k $(LINTERS)

lint-format:
	@clang-format --dry-run --Werror $(call sources,*.cpp) $(call sources,*.h)

lint-js: node_modules/.package-lock.json
	node_modules/.bin/eslint --max-warnings 0 .

lint-types: node_modules/.package-lock.json
	node_modules/.bin/tsc

lint-perl:
	perlcritic --quiet t/lib $(wildcard t/*.t)

# Shell scripts are known by their first line, as most have no suffix.
lint-shell:
	@grep -rlIE --exclude-dir={.git,build,node_modules} --exclude='*.md' '^#!.*\b(ba)?sh$$' . | xargs shellcheck
lint-shell: SHELL := bash

lint-tidy: $(addprefix tidy/,$(TIDY_UNITS))

define tidy
@echo "TIDY $*"
@clang-tidy --quiet --config-file=.clang-tidy $< -- $(TIDY_FLAGS) $(NGINX_INCLUDES) -fno-caret-diagnostics
endef

tidy/%: %.cpp FORCE | $(EMBEDDED) lint-nginx-headers
	$(tidy)

tidy/%/all: $(BUILD)/obj/%/all.cpp FORCE | $(EMBEDDED) lint-nginx-headers
	$(tidy)

# module.mk is read after this file, so its variable is looked up in a second pass.
.PHONY: lint-nginx-headers
.SECONDEXPANSION:
lint-nginx-headers: $$(NGINX_CONFIGURED)
