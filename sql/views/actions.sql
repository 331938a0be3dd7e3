-- What is being done about the items. Grain: one row per item and action.
-- The columns are described in schemas/actions.yaml.
create view fmea_views.actions with (defer_binding) as
select *
from read_parquet(pinned.files('actions'), hive_partitioning = false);
