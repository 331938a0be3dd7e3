-- Grain: one row per understated item, for the $row_limit gravest. Their rank is what misleads, so it does not choose them.
select item
from scores
where is_understated
order by round(severity * occurrence * detection, 9) desc, rank, item
limit $row_limit
