-- Grain: one row per pass-through column that holds another kind of value on some dates than on others.
with kinds as (
    select name, regexp_replace(duckdb_type, '^(BIGINT|DOUBLE)$', 'NUMBER').regexp_replace('^TIMESTAMP.*', 'DATE') as kind
    from parquet_schema(pinned.history_files())
    where duckdb_type is not null
)

select min(name) as name
from kinds
group by lower(name)
having count(distinct kind) > 1
order by name
