-- Grain: one row per item without a score, for the first $row_limit, held-back items first.
select item
from scores
where status != 'scored'
order by status, item
limit $row_limit
