-- What only a PostgreSQL target needs.

-- name: encoding
-- One row: the database's encoding.
select current_setting('server_encoding')

-- name: begin
-- Read committed, so that an export that has waited for another one sees what that one wrote.
set transaction isolation level read committed;
set local lock_timeout = {milliseconds};
set local idle_in_transaction_session_timeout = 0;  -- the server waits while a view is worked out
set local standard_conforming_strings = on;
set local client_min_messages = error;
set local row_security = off;  -- an error, where a policy would hide old rows from the delete
set constraints all deferred;  -- a deferrable foreign key to `scores` is checked against the new rows

-- name: schema
-- One row: the schema asked for, else the connection's own, and whether it exists.
with wanted as (
    select coalesce(nullif(cast($1 as text), ''), cast(current_schema() as text)) as schema_name
)

select schema_name, exists (select from pg_catalog.pg_namespace where nspname = schema_name) as is_there
from wanted

-- name: may_create
-- One row: whether the user may make a table in the schema.
select has_schema_privilege(cast($1 as text), 'create') as may_create

-- name: take_turn
-- One export at a time per schema. The lock ends with the transaction, however that ends. The first key spells "fmea".
select pg_advisory_xact_lock(1718445409, {schema_key})

-- name: columns
-- One row per column of everything in the schema that has a table's kind of name.
with named as (
    select oid, relname, relkind, relnamespace, reltype from pg_catalog.pg_class
    union all
    -- A table brings a type of its name, so a domain, an enum or a range takes the name too.
    select null, typname, null, typnamespace, null from pg_catalog.pg_type where typtype in ('d', 'e', 'r', 'm')
)

select
    cast(relname as text) as table_name,
    case when relkind in ('r', 'p') then obj_description(named.oid, 'pg_class') end as table_comment,
    obj_description(reltype, 'pg_type') as receipt,
    cast(attname as text) as column_name,
    format_type(atttypid, atttypmod) as column_type,
    col_description(attrelid, attnum) as column_comment,
    -- Views, indexes, constraints, triggers, policies and defaults are all in pg_depend; grants on a column are not.
    attacl is not null or exists (
        select from pg_catalog.pg_depend
        where refclassid = cast('pg_catalog.pg_class' as regclass) and refobjid = attrelid and refobjsubid = attnum
            and obj_description(objid, 'pg_class') is distinct from cast($2 as text)  -- not the export's own index
    ) as is_in_use
from named
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
left join pg_catalog.pg_attribute on attrelid = named.oid and attnum > 0 and not attisdropped
where nspname = cast($1 as text)
order by table_name, attnum

-- name: cascades
-- One row per foreign key that would delete or blank a user's rows when the rows of an exported table are replaced.
select cast(conname as text) as key_name, cast(cast(conrelid as regclass) as text) as table_name
from pg_catalog.pg_constraint
where contype = 'f' and confdeltype in ('c', 'n', 'd') and confrelid = to_regclass(cast($1 as text))
order by table_name, key_name

-- name: lacks_identity
-- One row if the server would refuse to delete from a table: a publication sends its deletes to subscribers, and
-- nothing tells those which row is meant.
select 1
from pg_catalog.pg_class
inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
inner join pg_catalog.pg_publication_tables on schemaname = nspname and tablename = relname
inner join pg_catalog.pg_publication using (pubname)
where pg_class.oid = to_regclass(cast($1 as text))
    and pubdelete and relreplident != 'f' and pg_get_replica_identity_index(pg_class.oid) is null
limit 1

-- name: identify_by_whole_row
-- Not a primary key: `rejects` has none, and a key of ours would stand in the way of a user's.
alter table {table} replica identity full

-- name: try_lock
-- Take the locks that a change of columns needs. New readers queue behind this request, so it soon gives up, and then
-- releases what it had locked. The exception block is the savepoint: the driver runs nothing after a failed statement.
set local fmea.tables_to_lock = {tables};
set local lock_timeout = {attempt_milliseconds};
do $$
begin
    execute format('lock table %s in access exclusive mode', current_setting('fmea.tables_to_lock'));
    set local fmea.tables_to_lock = '';
exception when lock_not_available or deadlock_detected then
    null;
end
$$;
set local lock_timeout = {milliseconds};

-- name: has_lock
-- One row: whether `try_lock` got its locks.
select current_setting('fmea.tables_to_lock') = '' as has_lock

-- name: retype_column
-- Not `alter column ... type`: that rewrites the table, which then looks empty to a reader with an older snapshot.
alter table {table} drop column {column}, add column {column} {type}

-- name: is_owner
-- One row: whether the user may comment on a table and index it.
select pg_has_role(relowner, 'usage') from pg_catalog.pg_class where oid = to_regclass(cast($1 as text))

-- name: note_receipt
-- On the type of the table's rows. Unlike the table's own comment, no BI tool shows it, and it waits for no vacuum.
comment on type {table} is {receipt}

-- name: item_indexes
-- One row per index that finds an item's dates in a table, with its comment.
select cast(cast(indexrelid as regclass) as text) as index_name, obj_description(indexrelid, 'pg_class') as comment
from pg_catalog.pg_index
where indrelid = to_regclass(cast($1 as text)) and indisvalid and indpred is null
    and pg_get_indexdef(indexrelid, 1, false) = 'item' and pg_get_indexdef(indexrelid, 2, false) = 'as_of'

-- name: long_items
-- One row if an id is too long for an index.
select 1 from {table} where octet_length(item) > {longest} limit 1

-- name: index_items
-- The server picks a name that is free.
create index on {table} (item, as_of)

-- name: comment_on_index
comment on index {index} is {comment}

-- name: drop_index
drop index {index}

-- name: analyze
-- The planner's statistics are new together with the rows.
analyze (skip_locked) {table}
