-- The panel's combined rating. Grain: one row per scored item, factor and fusion method.
-- The columns are described in schemas/fused_ratings.yaml.
create view fused_ratings with (defer_binding) as
select *
from read_parquet(pinned.files('fused_ratings'), hive_partitioning = false);
