-- What each expert said, summarised. Grain: one row per scored item, expert and factor.
-- The columns are described in schemas/assessments.yaml.
create view assessments with (defer_binding) as
select *
from read_parquet(pinned.files('assessments'), hive_partitioning = false);
