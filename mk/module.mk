# The module is built by nginx's own configure and Makefile, from `config`, as it is for anyone else.

NGINX_TREE       := $(abspath $(or $(NGINX_SRC),/usr/share/nginx/src))
NGINX_BUILD      := $(BUILD)/nginx
NGINX_CONFIGURED := $(NGINX_BUILD)/objs/Makefile
NGINX_INCLUDES   := $(addprefix -isystem $(NGINX_BUILD)/,objs $(addprefix src/,core event event/modules event/quic \
                    os/unix http http/modules http/v2 http/v3))

ifdef NGINX_SRC
NGINX_BINARY := $(abspath $(NGINX_BUILD)/objs/nginx)
NGINX_FLAGS  := --with-compat --with-threads \
                $(patsubst %,--with-http_%_module,ssl v2 realip auth_request addition gunzip gzip_static slice sub \
                secure_link stub_status)
else
NGINX_BINARY := $(firstword $(wildcard /usr/sbin/nginx) nginx)
# Debian patches nginx's structures, so its binary needs its own headers and flags.
NGINX_FLAGS   = $(shell bash -c '. $(NGINX_TREE)/conf_flags && echo "$${NGX_CONF_FLAGS[@]}"')
endif

# How the suites and tools find what was built.
export PARTNER_BUILD     := $(abspath $(BUILD))
export TEST_NGINX_BINARY := $(NGINX_BINARY)
export PARTNER_SANITIZE  := $(SANITIZE)
export PARTNER_NGINX_ENV  = $(NGINX_ENV)

ifdef SANITIZE
NGINX_ENV = LD_PRELOAD=$(shell $(CXX) -print-file-name=libasan.so):$(shell $(CXX) -print-file-name=libstdc++.so) \
            ASAN_OPTIONS=detect_leaks=0:detect_odr_violation=0
endif

# This file changes only when configure has to run again.
$(NGINX_BUILD)/inputs: FORCE
	@test -d $(NGINX_TREE)/auto || { echo "No nginx sources in $(NGINX_TREE):" \
	    "run scripts/need build, or set NGINX_SRC to an unpacked nginx."; exit 1; }
	@mkdir -p $(@D)
	@echo $(CURDIR) $(NGINX_TREE) $(SPLIT) $(call sources_in,src/nginx) \
	    $$(cksum < $(NGINX_TREE)/src/core/nginx.h) > $@.new
	@$(replace_if_changed)

# configure writes into its own folder, so it runs among links to the tree.
$(NGINX_CONFIGURED): $(NGINX_BUILD)/inputs config config.make
	@echo "CONFIGURE $(NGINX_TREE)"
	@ln -sfn -t $(NGINX_BUILD) $(wildcard $(addprefix $(NGINX_TREE)/,auto src configure man docs))
	@cd $(NGINX_BUILD) && env -u CFLAGS sh $$(ls configure auto/configure 2>/dev/null | head -n 1) $(NGINX_FLAGS) \
	    --add-dynamic-module=$(CURDIR) > configure.log 2>&1 || { tail configure.log; rm -f objs/Makefile; exit 1; }

$(MODULE): $(NGINX_CONFIGURED) $(CORE) FORCE
	@$(MAKE) -s -C $(NGINX_BUILD) -f objs/Makefile modules $(if $(NGINX_SRC),binary) \
	    PARTNER_BUILD=$(abspath $(BUILD)) PARTNER_CXXFLAGS='$(ALL_CXXFLAGS)' PARTNER_LDFLAGS='$(LDFLAGS) $(SANITIZERS)'
	@cmp -s $(NGINX_BUILD)/objs/$(@F) $@ || install -m 644 $(NGINX_BUILD)/objs/$(@F) $@
