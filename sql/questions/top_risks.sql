-- Which failure modes rank highest?
--
-- Grain: one row per item of rank 20 or better, so a tie for the last place is shown whole.
select rank, item, component, coalesce(description, failure_mode) as description, rank_score, action_priority, rpn, document
from scores
where rank <= 20
order by rank, item;
