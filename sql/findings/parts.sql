-- The pieces from which `_query/checks.py` makes one query of the rules in checks.yaml.

-- name: rule
-- Grain: one row per item that the rule lists.
select line, {position} as position, {name} as rule, {says} as message
from (select *{other_lines} from facts where {among})
{others}
where {when}

-- name: other
-- The item that a rule compares with, as a struct of the name that the rule gave it.
left join (
    select
        line as {name}_line,
        struct_pack(severity, occurrence, detection, document, item, source_row) as {name}
    from facts
) using ({name}_line)
