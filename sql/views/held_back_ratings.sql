-- What the experts said of the held-back items. Grain: one row per item and factor.
-- The columns are described in schemas/held_back_ratings.yaml.
create view fmea_views.held_back_ratings with (defer_binding) as
select *
from read_parquet(pinned.files('held_back_ratings'), hive_partitioning = false);
