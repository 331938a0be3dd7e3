-- One row per table or view of the file.
select table_schema, table_name, table_schema = 'main' as is_visible
from information_schema.tables
where table_catalog = current_database()
order by is_visible desc, table_schema, table_name
