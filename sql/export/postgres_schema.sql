-- One row: the schema asked for, else the connection's own, and whether it exists.
with wanted as (
    select coalesce(nullif(cast($1 as text), ''), cast(current_schema() as text)) as schema_name
)

select schema_name, exists (select from pg_catalog.pg_namespace where nspname = schema_name) as is_there
from wanted
