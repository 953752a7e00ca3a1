# make bench                    every comparison; it wants two idle cores
# make bench T='session page'   some of them: session link token page event memory flood logout config report

.PHONY: bench

bench:
	@scripts/need build test bench
	@$(MAKE) all node_modules/.package-lock.json
	@node t/bench/main.js $(T)
