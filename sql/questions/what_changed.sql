-- What is new, gone or different since the previous date?
--
-- Grain: one row per item that changed, the higher risks first.
select
    change, item, description, previous_score, score, previous_rank, rank, status, is_settings_changed, moved_factors,
    previous_item, document, matched_by
from changes
where change != 'unchanged'
order by list_position(['up', 'new', 'status_changed', 'down', 'removed'], change), rank, previous_rank, item, previous_item;
