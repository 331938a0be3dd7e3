-- One row per index that users have put on a table, with the statement that makes it.
select index_name, sql, comment
from duckdb_indexes()
where database_name = current_database() and schema_name = $schema and lower(table_name) = $table
order by index_name
