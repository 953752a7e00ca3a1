## The first port that the demo tries.
DEMO_PORT ?=

.PHONY: demo

# The steps run in order, so that nothing compiles before the packages are installed.
## Run a publisher and two partners on loopback, until Ctrl-C.
demo:
	@scripts/need build demo
	@$(MAKE) all
	@exec node demo/main.js --nginx $(NGINX_BINARY) --module $(MODULE) --partnerctl $(PARTNERCTL) \
	    --out $(BUILD)/demo $(if $(DEMO_PORT),--port $(DEMO_PORT))
