-- Which components carry most of the risk?
--
-- Grain: one row per component with a scored item, the largest share of the summed ranking score first.
select
    component,
    scored_count,
    high_count,
    top_item,
    total_score / sum(total_score) over () as share,
    sum(total_score) over (order by round(total_score, 9) desc, component) / sum(total_score) over () as running_share
from components
where scored_count > 0
order by round(total_score, 9) desc, component;
