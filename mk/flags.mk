# Where things are built, and how they are compiled.

BUILD   ?= build$(if $(NGINX_SRC),/nginx-src)$(if $(SANITIZE),/sanitize)
VERSION := $(file < VERSION)

ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc) --no-print-directory
endif

# Debian's hardening flags, for builds that dpkg-buildflags does not set up.
ifdef SANITIZE
CXXFLAGS   ?= -g1 -O1
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
else
CXXFLAGS ?= -g -O2 -fstack-protector-strong -fstack-clash-protection -Wformat -Werror=format-security
CPPFLAGS ?= -D_FORTIFY_SOURCE=2
endif
LDFLAGS ?= -Wl,-z,relro -Wl,-z,now

WARNINGS     := -Wall -Wextra -Werror
LANGUAGE     := -std=c++20 -fPIC -fvisibility=hidden -fvisibility-inlines-hidden
INCLUDES     := -iquote src -iquote $(BUILD)/embed
ALL_CXXFLAGS  = $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CXXFLAGS) $(SANITIZERS)

CORE_LIBS := -lcurl -lfmt -ljansson -lcrypto -lz

replace_if_changed = cmp -s $@.new $@ && rm $@.new || mv $@.new $@
