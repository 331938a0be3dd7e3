-- Grain: one row per item in $items that changed, or whose priority did.
select
    item, if(change = 'unchanged', 'priority_changed', change) as kind, score, previous_score, score_change, rank,
    previous_rank, status, previous_status, action_priority, previous_action_priority
from changes
where item in (select unnest($items::varchar[]))
    and (change != 'unchanged' or action_priority != previous_action_priority)
