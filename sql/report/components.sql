-- Grain: one row per component, for the $row_limit with the most High items, then the riskiest item.
select
    component, item_count, held_back_count + unrated_count as unscored_count, high_count, best_rank, mean_score,
    count(*) over () as component_count
from components
order by high_count desc, best_rank nulls last, component nulls last
limit $row_limit
