-- One row: the statement that makes the table as it is now, with the constraints and defaults that users have added.
select sql
from duckdb_tables()
where database_name = current_database() and schema_name = $schema and lower(table_name) = $table
