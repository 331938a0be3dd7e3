-- The ranking. Grain: one row per item.
-- The columns are described in schemas/scores.yaml.
create view scores with (defer_binding) as
select *
from read_parquet(pinned.files('scores'), hive_partitioning = false);
