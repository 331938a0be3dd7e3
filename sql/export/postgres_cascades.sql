-- One row per foreign key that would delete or blank a user's rows when the rows of an exported table are replaced.
select cast(conname as text) as key_name, cast(cast(conrelid as regclass) as text) as table_name
from pg_catalog.pg_constraint
where contype = 'f' and confdeltype in ('c', 'n', 'd') and confrelid = to_regclass(cast($1 as text))
order by table_name, key_name
