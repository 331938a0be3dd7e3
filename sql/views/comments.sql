-- What the experts wrote in their forms. Grain: one row per item, round and expert.
-- The columns are described in schemas/comments.yaml.
create view fmea_views.comments with (defer_binding) as
select *
from read_parquet(pinned.files('comments'), hive_partitioning = false);
