-- Which severe failures does the ranking leave outside its top quarter?
--
-- Grain: one row per severe item, the lowest ranked first.
with top_quarter as (
    select ceil(count(rank) / 4) as last_rank
    from scores
)

select rank, item, component, description, severity_max, action_priority, document
from review
cross join top_quarter
where is_severe and rank > last_rank
order by rank desc, item;
