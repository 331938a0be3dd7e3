-- One row per column of everything in the schema that has a table's kind of name.
select
    cast(relname as text) as table_name,
    case when relkind in ('r', 'p') then obj_description(pg_class.oid, 'pg_class') end as table_comment,
    cast(attname as text) as column_name,
    format_type(atttypid, atttypmod) as column_type,
    col_description(attrelid, attnum) as column_comment,
    -- Views, indexes, constraints, triggers, policies and defaults are all in pg_depend; grants on a column are not.
    attacl is not null or exists (
        select from pg_catalog.pg_depend
        where refclassid = cast('pg_catalog.pg_class' as regclass) and refobjid = attrelid and refobjsubid = attnum
    ) as is_in_use
from pg_catalog.pg_class
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
left join pg_catalog.pg_attribute on attrelid = pg_class.oid and attnum > 0 and not attisdropped
where nspname = cast($1 as text)
order by table_name, attnum
