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
left join duckdb_columns() as columns on columns.table_oid = relations.table_oid
order by table_name, columns.column_index
