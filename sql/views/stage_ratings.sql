-- The ratings at each stage. Grain: one row per item with revised ratings, and stage.
-- The columns are described in schemas/stage_ratings.yaml.
create view fmea_views.stage_ratings with (defer_binding) as
select *
from read_parquet(pinned.files('stage_ratings'), hive_partitioning = false);
