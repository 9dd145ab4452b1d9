"""PostgreSQL: the schema, the ledger, writes, queries and views. Private: use the command or the views."""
