-- Each expert's beliefs. Grain: one row per scored item, expert, factor and focal element.
-- The columns are described in schemas/masses.yaml.
create view masses with (defer_binding) as
select *
from read_parquet(pinned.files('masses'), hive_partitioning = false);
