-- Which actions were due before the run's date, and are neither done nor cancelled?
--
-- Grain: one row per action, the longest overdue first.
select * exclude (run_id)
from fmea_views.overdue_actions;
