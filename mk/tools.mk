# Help for contributors and their editors.

.PHONY: help

## List the targets and variables.
help:
	@awk -f scripts/make-help.awk Makefile $(sort $(wildcard mk/*.mk))

## Write the compilation database that clangd reads. Run it again after adding a file.
compile_commands.json: $(BUILD)/compile_commands.json FORCE
	@cmp -s $< $@ || cp $< $@

# The prerequisites are the generated headers that the sources include. The flags for src/nginx end with the warning
# options that nginx's own Makefile adds.
$(BUILD)/compile_commands.json: $(EMBEDDED) $(NGINX_CONFIGURED) FORCE
	@python3 scripts/compile-commands $(CXX) $(ALL_CXXFLAGS) $(INCLUDES) \
	    --for src/nginx/ $(NGINX_INCLUDES) -Wpointer-arith -Wno-unused-parameter \
	    --for src/cli/main.cpp -DPARTNER_VERSION='"$(VERSION)"' \
	    --for t/ -iquote t/unit > $@.new
	@$(replace_if_changed)
