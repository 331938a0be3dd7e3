-- Grain: one row per item that an expert rated near the top of the severity scale, for the first $row_limit.
select item
from review
where is_severe
order by rank, item
limit $row_limit
