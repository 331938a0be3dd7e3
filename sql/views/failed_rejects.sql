-- The rejects of the runs in `failed_runs`: one row per run and problem.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   item: The item. Null for a row without one.
--   expert: The expert, if the problem has one.
--   factor: The factor, if the problem has one.
--   rule: The rule that was broken.
--   message: The value that is wrong, and the cure.
--   location: The file and row, or the sheet and cell.
create view fmea_views.failed_rejects with (defer_binding) as
select run_id, pinned.date_of(run_id) as as_of, item, expert, factor, rule, message, location
from pinned.failed_rows;
