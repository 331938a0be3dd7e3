-- Grain: the item's row of `scores`, if it has one.
select *
from scores
where item = $item
