-- Which items are of priority H now, and were not on the previous date?
--
-- Grain: one row per item.
select
    rank, item, component, description, previous_action_priority, previous_status, is_settings_changed, moved_factors,
    previous_item, is_pooling_changed, document, matched_by
from changes
where action_priority = 'H' and previous_action_priority is distinct from 'H'
order by rank, item;
