-- Each item's risk at three stages: one row per scored item, sorted by `rank`, then `item`. An item without revised
-- ratings has the same risk at all three.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   initial_rpn: The product of its initial pooled ratings, without factor weights.
--   today_rpn: The same after the actions that are [proven done](actions.md).
--   planned_rpn: The same after all its actions that are not dropped.
--   initial_priority: H, M or L at the initial ratings. Null if the run has no priority.
--   today_priority: The same today.
--   planned_priority: The same as planned.
--   rank: The item's rank. Null unless it is scored.
--   description: The item's description, or else its failure mode.
--   document: The item's document.
create view fmea_views.risk_stages with (defer_binding) as
from pinned.item_stages
order by rank, item;
