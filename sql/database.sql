-- Reading ratings from a database. Python fills each {blank} with a quoted name or with the user's query.

-- name: postgres_read_only
-- One statement sees one snapshot. Under read committed that is taken once its tables are locked. Several statements
-- need repeatable read, whose snapshot is older than the locks: see postgres_replaced_tables.
set transaction isolation level {isolation}, read only;
set local extra_float_digits = 1;  -- floats print exactly
set local datestyle = 'ISO';
set local synchronize_seqscans = off;  -- a scan starts at the first row, even while another is under way
select set_config('lock_timeout', '10min', true) where current_setting('lock_timeout') = '0';

-- name: postgres_hold
-- No rows. It locks the query's tables until the transaction ends, against truncate and drop but not against writing.
select from (
{query}
) as source
limit 0

-- name: postgres_replaced_tables
-- One row per locked table that a loader truncated or made anew after the snapshot was taken, and that would look
-- empty in it. The function sees today's catalog, and pg_class the snapshot's.
select cast(relation as bigint) as table_id
from pg_catalog.pg_locks
left join pg_catalog.pg_class on pg_class.oid = relation
where pid = pg_catalog.pg_backend_pid() and locktype = 'relation'
    and (pg_class.oid is null or (relfilenode <> 0 and relfilenode <> pg_catalog.pg_relation_filenode(relation)))

-- name: postgres_without_row_security
-- No rows. With this setting a query fails, rather than shrinks, where a policy applies to a table behind it.
set local row_security = off;
select from (
{query}
) as source
limit 0;
set local row_security to default;

-- name: sqlite_wait
-- Wait this many milliseconds for a writer to finish.
pragma busy_timeout = 10000

-- name: postgres_tables
-- One row per table or view, the server's own aside.
select
    cast(nspname as text) as schema_name,
    cast(relname as text) as table_name,
    pg_catalog.pg_table_is_visible(pg_class.oid) as is_visible
from pg_catalog.pg_class
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
where relkind in ('r', 'p', 'v', 'm', 'f') and nspname <> 'information_schema' and nspname !~ '^pg_'
order by is_visible desc, schema_name, table_name

-- name: sqlite_tables
-- One row per table or view, SQLite's own aside.
select name
from sqlite_schema
where type in ('table', 'view') and name not glob 'sqlite_*'
order by name

-- name: duckdb_tables
-- One row per table or view of the file.
select table_schema, table_name, table_schema = 'main' as is_visible
from information_schema.tables
where table_catalog = current_database()
order by is_visible desc, table_schema, table_name

-- name: whole_table
-- One row per row of the table.
select * from {table}

-- name: no_rows
-- No rows: only the columns of the source.
select * from (
{query}
) as source
limit 0

-- name: converted
-- One row per row of the source, each column as a whole number, a double or text.
select
{columns}
from (
{query}
) as source

-- name: as_integer
-- One column: a whole number of any width.
cast({column} as bigint)

-- name: as_double
-- One column: a double, as it is.
{column}

-- name: single_as_double
-- One column: a 4-byte float, by way of its shortest text, so that 0.4 does not become 0.4000000059604645.
cast(cast({column} as text) as double precision)

-- name: as_text
-- One column of any other type, as the database prints it. A CHAR loses its padding.
cast({column} as text)

-- name: date_as_text
-- One column: a date, as 2026-01-31.
cast({column} as text)

-- name: boolean_as_text
-- One column: true or false.
cast({column} as text)

-- name: postgres_numeric_as_text
-- One column: a NUMERIC as exact text, since a double would merge long ids. 101.00 becomes 101.
cast(trim_scale({column}) as text)

-- name: duckdb_decimal_as_text
-- One column: a DECIMAL as exact text, since a double would merge long ids. 101.00 becomes 101, and .50 becomes 0.5.
regexp_replace(regexp_replace(cast({column} as text), '^(-?)\.', '\10.'), '\.0*$|(\.\d*[1-9])0*$', '\1')

-- name: sqlite_as_text
-- One column, as text: in SQLite each value has a type of its own, whatever the column declares.
-- A null becomes a blank, because the driver takes a column that starts with nulls for integers.
case
    when {column} is null then ''
    when typeof({column}) = 'blob' then quote({column})
    when typeof({column}) = 'real' and {column} = cast({column} as integer) then cast(cast({column} as integer) as text)
    else cast({column} as text)
end
