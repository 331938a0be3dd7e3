-- Grain: one row per scored item, for the $row_limit highest scores.
select item
from scores
where status = 'scored'
order by round(rank_score, 9) desc, item
limit $row_limit
