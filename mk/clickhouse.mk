# make test-clickhouse     runs the ClickHouse commands of docs/reporting.md, and compares the counts with ours

.PHONY: test-clickhouse

# Not part of "make test": it installs a database server that nothing else needs.
test-clickhouse:
	@scripts/need build clickhouse
	@$(MAKE) $(PARTNERCTL)
	node --test --test-reporter=spec t/clickhouse/*.test.js
