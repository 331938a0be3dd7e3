-- What meetings decided. Grain: one row per decided rating.
-- The columns are described in schemas/decisions.yaml.
create view fmea_views.decisions with (defer_binding) as
select *
from read_parquet(pinned.files('decisions'), hive_partitioning = false);
