-- Grain: one row per pass-through column that holds another kind of value on some dates than on others.
with kinds as (
    select
        name,
        case
            when duckdb_type in ('BIGINT', 'DOUBLE') then 'number'
            when duckdb_type = 'DATE' or duckdb_type like 'TIMESTAMP%' then 'time'
            else duckdb_type
        end as kind
    from parquet_schema(pinned.history_files())
    where duckdb_type is not null
)

select min(name) as name
from kinds
group by lower(name)
having count(distinct kind) > 1
order by name
