-- Why items were held back. Grain: one row per problem.
-- The columns are described in schemas/rejects.yaml.
create view rejects with (defer_binding) as
select *
from read_parquet(pinned.files('rejects'), hive_partitioning = false);
