-- How long has each item been of priority H, and so waiting for action?
--
-- Grain: one row per item, the longest wait first.
select * exclude (run_id)
from fmea_views.open_high;
