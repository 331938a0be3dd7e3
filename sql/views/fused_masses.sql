-- The panel's combined beliefs. Grain: one row per scored item, factor, fusion method and focal element.
-- The columns are described in schemas/fused_masses.yaml.
create view fused_masses with (defer_binding) as
select *
from read_parquet(pinned.files('fused_masses'), hive_partitioning = false);
