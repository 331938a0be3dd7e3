-- Grain: one row per item of the priority $priority, for the first $row_limit. Understated items have their own list.
select item
from scores
where action_priority = $priority and not is_understated
order by rank, item
limit $row_limit
