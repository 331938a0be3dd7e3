-- The scores of every kept business date, from the last run of that date: one row per date and item.
--
-- A column that passes through from --items is null on the dates that did not have it.
--
-- Columns:
--   as_of: The business date that the run stands for.
--   scores.*: Every column of `scores`.
create view history with (defer_binding) as
select pinned.date_of(run_id) as as_of, *
from read_parquet(pinned.history_files() || pinned.history_types(), union_by_name = true, hive_partitioning = false);
