-- What one item is ranked against. Grain: one row per other scored item.
select
    action_priority,
    columns([$method]) as score
from scores
where status = 'scored' and item <> $item
