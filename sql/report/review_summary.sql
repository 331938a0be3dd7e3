-- Grain: one row. How many items each reason flags, and the $row_limit items with the most reasons.
select
    count(*) as total,
    count(*) filter (is_understated) as is_understated,
    count(*) filter (is_severe) as is_severe,
    count(*) filter (is_disputed) as is_disputed,
    count(*) filter (is_fallback) as is_fallback,
    count(*) filter (is_method_dependent) as is_method_dependent,
    count(*) filter (is_fallback and reason_count = 1) as only_fallback,
    coalesce(arg_min(item, (-reason_count, rank, item), $row_limit), []) as leaders
from review
