-- Grain: one row per item, for the first $row_limit of the ranking, unscored items last.
select item
from scores
order by rank nulls last, item
limit $row_limit
