-- Grain: one row per held-back item in $items, with its first $row_limit problems.
select
    item,
    count(*) as problem_count,
    -- A shorter location comes first, so that row 9 precedes row 10.
    arg_min(struct_pack(message, location), (length(location), location, message), $row_limit) as problems
from rejects
where item in (select unnest($items::varchar[]))
group by item
