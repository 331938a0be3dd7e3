"""Load a published folder into PostgreSQL or a DuckDB file, in one transaction."""
