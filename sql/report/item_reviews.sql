-- Grain: one row per item in $items that needs a second look.
select item, reasons, is_understated, is_severe, is_disputed, is_fallback, is_method_dependent
from review
where item in (select unnest($items::varchar[]))
