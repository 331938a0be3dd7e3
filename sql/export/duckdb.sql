-- What only a DuckDB file needs.

-- name: settings
-- BI tools bring their own, older DuckDB, which cannot open a file in the newest format.
set storage_compatibility_version = 'v1.0.0';
-- A user's own table or index in the file may need an extension that they have installed.
set autoload_known_extensions = true;
-- Nearly all the texts repeat, so trying this method on each only costs time.
set disabled_compression_methods = 'fsst';
-- Else closing the file would write much of it again, only to fill the row groups up.
set max_vacuum_tasks = 0;
set memory_limit = '1GB';

-- name: attach
-- The file gets a name of our choosing: under its own, fmea.duckdb with the schema `fmea` would be ambiguous.
attach {path} as fmea_export_target (type duckdb)

-- name: detach
detach fmea_export_target

-- name: use_file
-- The stored definitions of tables and indexes do not name their database.
use fmea_export_target;
set python_enable_replacements = false;

-- name: use_folder
-- While a view is read, no name in it may mean something in the file.
set search_path = 'memory.main,memory.fmea_views'

-- name: any_table
-- One row if the file holds any table or view.
select 1 from duckdb_tables() where database_name = current_database()
union all
select 1 from duckdb_views() where database_name = current_database() and not internal
limit 1

-- name: schema
-- One row: the schema's name as the file spells it, or null if it has none. DuckDB ignores letter case in names.
select any_value(schema_name) as schema_name
from duckdb_schemas()
where database_name = current_database() and lower(schema_name) = lower($schema)

-- name: columns
-- One row per column of every table and view in the schema.
with built_by_users as (
    select sql from duckdb_views() where database_name = current_database() and not internal
    union all
    select sql from duckdb_indexes() where database_name = current_database()
    union all
    select constraint_text from duckdb_constraints() where database_name = current_database()
),

relations as (
    select table_oid, table_name, comment
    from duckdb_tables()
    where database_name = current_database() and schema_name = $schema
    union all
    select view_oid, view_name, null
    from duckdb_views()
    where database_name = current_database() and schema_name = $schema and not internal
)

select
    lower(relations.table_name) as table_name,
    relations.comment as table_comment,
    null as receipt,  -- it is part of the comment
    columns.column_name,
    columns.data_type as column_type,
    columns.comment as column_comment,
    -- DuckDB does not record which columns a view reads, so any mention of the name counts.
    exists (
        select 1 from built_by_users
        where regexp_matches(
            built_by_users.sql, '(^|\W)' || regexp_escape(replace(columns.column_name, '"', '""')) || '(\W|$)', 'i'
        )
    ) as is_in_use
from relations
-- Without this filter DuckDB would bind every view of the folder too.
left join (from duckdb_columns() where database_name = current_database()) as columns
    on columns.table_oid = relations.table_oid
order by table_name, columns.column_index

-- name: definition
-- One row: the statement that makes the table as it is now, with the constraints and defaults that users have added.
select sql
from duckdb_tables()
where database_name = current_database() and schema_name = $schema and lower(table_name) = $table

-- name: indexes
-- One row per index that users have put on a table, with the statement that makes it.
select index_name, sql, comment
from duckdb_indexes()
where database_name = current_database() and schema_name = $schema and lower(table_name) = $table
order by index_name

-- name: drop_table
-- Its indexes go with it. Views stay, and find the new table by its name.
drop table {table}

-- name: retype_column
alter table {table} alter column {column} type {type} using null

-- name: insert
-- One row: how many were inserted.
insert into {table} by name
{rows}

-- name: lift_memory_limit
-- An index is built in memory, whatever its size.
reset memory_limit

-- name: comment_on_index
comment on index {index} is {comment}
