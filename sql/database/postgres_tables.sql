-- One row per table or view, the server's own aside.
select
    cast(nspname as text) as schema_name,
    cast(relname as text) as table_name,
    pg_catalog.pg_table_is_visible(pg_class.oid) as is_visible
from pg_catalog.pg_class
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
where relkind in ('r', 'p', 'v', 'm', 'f') and nspname <> 'information_schema' and nspname !~ '^pg_'
order by is_visible desc, schema_name, table_name
