-- Which failure modes rank highest?
--
-- Grain: one row per item of rank 20 or better, so a tie for the last place is shown whole.
select rank, item, component, description, rank_score, action_priority, rpn
from scores
where rank <= 20
order by rank, item;
