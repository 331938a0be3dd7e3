-- Grain: one row per broken rule, with its first $row_limit problems, so that a common fault hides no rare one.
select
    rule,
    count(*) as problem_count,
    -- A shorter location comes first, so that row 9 precedes row 10.
    arg_min(
        struct_pack(item, expert, factor, message, location),
        (length(location), location, item, expert, factor, message),
        $row_limit
    ) as problems
from rejects
group by rule
order by problem_count desc, rule
