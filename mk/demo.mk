# make demo                    a publisher and two partners on loopback, until Ctrl-C
# make demo DEMO_PORT=9000     the first port to try

.PHONY: demo

# One step after another: nothing compiles until the packages are there.
demo:
	@scripts/need build demo
	@$(MAKE) all
	@exec node demo/main.js --nginx $(NGINX_BINARY) --module $(MODULE) --partnerctl $(PARTNERCTL) \
	    --out $(BUILD)/demo $(if $(DEMO_PORT),--port $(DEMO_PORT))
