-- One row: the schema's name as the file spells it, or null if it has none. DuckDB ignores letter case in names.
select any_value(schema_name) as schema_name
from duckdb_schemas()
where database_name = current_database() and lower(schema_name) = lower($schema)
