-- Grain: one row if the item needs a second look, else none.
select reasons
from review
where item = $item
