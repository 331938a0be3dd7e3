-- Grain: one row per item in $items, in the order of the ranking, with the columns that pass through from --items.
select *
from scores
where scores.item in (select unnest($items::varchar[]))
order by rank nulls last, item
