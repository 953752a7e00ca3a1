# Runs the ClickHouse commands of docs/reporting.md, and compares the counts with those of partnerctl.

.PHONY: test-clickhouse

# This is not part of "make test", because it installs a database server that nothing else needs.
## Test the ClickHouse commands in docs/reporting.md.
test-clickhouse:
	@scripts/need build clickhouse
	@$(MAKE) $(PARTNERCTL)
	node --test --test-reporter=spec t/clickhouse/*.test.js
