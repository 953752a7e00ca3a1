# make               the module and partnerctl, in build/
# make demo          a publisher and two partners to click through
# make test          every suite; SANITIZE=1 runs them under ASan and UBSan
# make test-debian13 the suites that depend on nginx's version, on nginx 1.26
# make lint | test-debian13 | leak-search | bench | fuzz | soak | install | deb
#
# NGINX_SRC=DIR builds against, and tests on, an nginx source tree instead of Debian's nginx.

include mk/flags.mk

MODULE     := $(BUILD)/ngx_http_partner_module.so
PARTNERCTL := $(BUILD)/partnerctl
UNIT       := $(BUILD)/unit-tests

.DEFAULT_GOAL := all
.PHONY: all clean FORCE
all: $(MODULE) $(PARTNERCTL)

clean:
	rm -rf build

include $(filter-out mk/flags.mk,$(sort $(wildcard mk/*.mk)))
