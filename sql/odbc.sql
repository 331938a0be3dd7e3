-- Reading through ODBC. Each name starts with a dialect of fmea_frames/_read/database/dialects.py.

-- name: mysql_probe
-- One row, on MySQL and MariaDB only.
select @@version_comment as answer

-- name: mysql_read_only
-- For the session, so that it outlasts a statement that ends the transaction.
set session transaction read only

-- name: mysql_snapshot
-- For several queries. The snapshot is taken at the first read, and a table that was replaced since gives an error.
set session transaction isolation level repeatable read

-- name: mysql_tables
-- One row per table or view, the server's own aside.
select table_schema, table_name, case when table_schema = database() then 1 else 0 end as is_visible
from information_schema.tables
where table_schema not in ('information_schema', 'mysql', 'performance_schema', 'sys')
order by is_visible desc, table_schema, table_name

-- name: sql_server_probe
-- One row, on SQL Server only.
select cast(serverproperty('EngineEdition') as int) as answer

-- name: sql_server_tables
-- One row per table, view or synonym. A bare name finds the one in the user's schema, or else in dbo.
select
    schema_name(schema_id) as table_schema,
    name as table_name,
    case when object_id(quotename(name)) = object_id then 1 else 0 end as is_visible
from sys.objects
where type in ('U', 'V', 'SN', 'ET')
order by is_visible desc, table_schema, table_name

-- name: oracle_probe
-- One row, on Oracle only.
select sys_context('userenv', 'current_schema') as answer from dual

-- name: oracle_read_only
-- It must be the transaction's first statement.
set transaction read only

-- name: oracle_tables
-- One row per table, view or private synonym that the user may see. A materialized view is listed as a table too.
select
    owner,
    object_name,
    case when owner = sys_context('userenv', 'current_schema') then 1 else 0 end as is_visible
from all_objects
where object_type in ('TABLE', 'VIEW', 'SYNONYM') and owner not in ('PUBLIC', 'SYS', 'SYSTEM')
order by is_visible desc, owner, object_name

-- name: postgres_probe
-- One row, on PostgreSQL and its relatives only.
select pg_catalog.pg_backend_pid() as answer

-- name: postgres_read_only
-- For the open transaction.
set transaction read only

-- name: postgres_snapshot
-- For several queries, in the open transaction.
set transaction isolation level repeatable read

-- name: postgres_hold
-- No rows. It locks the query's tables, as in sql/database.sql.
select 1 as answer from (
{query}
) as source
limit 0

-- name: postgres_tables
-- One row per table or view, the server's own aside.
select
    cast(nspname as text) as schema_name,
    cast(relname as text) as table_name,
    case when pg_catalog.pg_table_is_visible(pg_class.oid) then 1 else 0 end as is_visible
from pg_catalog.pg_class
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
where relkind in ('r', 'p', 'v', 'm', 'f') and nspname <> 'information_schema' and nspname !~ '^pg_'
order by is_visible desc, schema_name, table_name
