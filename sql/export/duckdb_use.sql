-- The statements that DuckDB keeps for tables and indexes may leave the schema out.
use {schema}
