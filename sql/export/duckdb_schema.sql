-- One row: the file's name in SQL, and the schema's name if it exists. DuckDB ignores letter case in names.
select current_database() as catalog_name, any_value(schema_name) as schema_name
from duckdb_schemas()
where database_name = current_database() and lower(schema_name) = lower($schema)
