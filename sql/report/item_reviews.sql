-- Grain: one row per item in $items that needs a second look.
select item, reasons, is_severe
from review
where item in (select unnest($items::varchar[]))
