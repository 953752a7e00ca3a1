# Installation from source, and the Debian package.

## A staging directory for install and uninstall.
DESTDIR     ?=
## Where to install.
PREFIX      ?= /usr/local
## Where to install the module.
MODULES_DIR ?= $(PREFIX)/lib/nginx/modules
## Where to install the manual.
DOC_DIR     ?= $(PREFIX)/share/doc/ngx-http-partner-module

INSTALLED_MODULE     = $(MODULES_DIR)/$(notdir $(MODULE))
INSTALLED_PARTNERCTL = $(PREFIX)/bin/partnerctl
INSTALLED_MAN_PAGE   = $(PREFIX)/share/man/man1/partnerctl.1
DOCUMENTS            = $(wildcard README.md CONTRIBUTING.md) $(shell find docs conf.example -type f)

DEB_NAME   := libnginx-mod-http-partner
DEB_WORK   := build/deb
DEB_SOURCE := $(DEB_WORK)/$(DEB_NAME)-$(VERSION)
DEB         = build/$(DEB_NAME)_$(VERSION)_$(shell dpkg --print-architecture).deb

.PHONY: install uninstall deb test-deb test-install

# install(1) replaces a file rather than writing into it, so an nginx that has the old module loaded keeps running.
## Install the module, partnerctl and the manual.
install: $(MODULE) $(PARTNERCTL)
	install -D -m 644 $(MODULE) "$(DESTDIR)$(INSTALLED_MODULE)"
	install -D -m 755 $(PARTNERCTL) "$(DESTDIR)$(INSTALLED_PARTNERCTL)"
	install -D -m 644 debian/partnerctl.1 "$(DESTDIR)$(INSTALLED_MAN_PAGE)"
	@for file in $(DOCUMENTS); do install -D -m 644 $$file "$(DESTDIR)$(DOC_DIR)/$$file" || exit; done
	@echo 'The manual and conf.example are in $(DOC_DIR). Begin nginx.conf with:'
	@echo '    load_module $(INSTALLED_MODULE);'

## Remove what "make install" installed.
uninstall:
	rm -f "$(DESTDIR)$(INSTALLED_MODULE)" "$(DESTDIR)$(INSTALLED_PARTNERCTL)" "$(DESTDIR)$(INSTALLED_MAN_PAGE)"
	@for file in $(DOCUMENTS); do rm -f "$(DESTDIR)$(DOC_DIR)/$$file" || exit; done
	@[ ! -d "$(DESTDIR)$(DOC_DIR)" ] || find "$(DESTDIR)$(DOC_DIR)" -type d -empty -delete

# dpkg-buildpackage writes in and beside the source, so it gets a copy, and none of this make's settings.
## Build the Debian package libnginx-mod-http-partner in build/.
deb:
	@scripts/need build deb
	@[ "$$(dpkg-parsechangelog -S Version)" = $(VERSION) ] \
	    || { echo 'VERSION says $(VERSION): add an entry for it at the top of debian/changelog' >&2; exit 1; }
	rm -rf $(DEB_WORK)
	mkdir -p $(DEB_SOURCE)
	cp -R $(filter-out build node_modules,$(wildcard *)) $(DEB_SOURCE)
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u MAKELEVEL -u BUILD -u NGINX_SRC -u SANITIZE dpkg-buildpackage -b --no-sign
	cp $(DEB_WORK)/*.deb build/
	@echo 'Install it with: apt-get install ./$(DEB)'

## Lint and install the package, run the demo's tests on it, and purge it.
test-deb: deb
	@$(MAKE) test-tools
	lintian --fail-on error $(DEB_WORK)/*.changes
	t/install/run deb $(DEB)

## Run the demo's tests on what "make install" installs from a fresh clone.
test-install: test-tools
	t/install/run clone
