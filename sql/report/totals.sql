-- Grain: one row, for the whole run.
select
    count(*) as item_count,
    count(*) filter (status = 'scored') as scored,
    count(*) filter (status = 'held_back') as held_back,
    count(*) filter (status = 'unrated') as unrated,
    count(action_priority) as prioritised,
    count(*) filter (action_priority = 'H') as high,
    count(*) filter (action_priority = 'M') as medium,
    count(*) filter (is_understated) as understated,
    count(*) filter (is_fallback) as fallback,
    count(*) filter (status = 'scored' and expert_count = 1) as one_expert,
    count(*) filter (rpn_high - rpn_low > 1e-9) as ranged
from scores
