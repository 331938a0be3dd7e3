-- Grain: one row per kind of change, with the $row_limit items of that kind that matter most:
-- those that entered or left High priority, then those nearest the top in either run.
with moves as (
    select
        *,
        -- The priority can move while the ranking score stays.
        if(change = 'unchanged' and action_priority != previous_action_priority, 'priority_changed', change) as kind,
        coalesce(action_priority = 'H', false) as is_high,
        coalesce(previous_action_priority = 'H', false) as was_high
    from changes
),

placed as (
    select
        *,
        case when is_high and not was_high then 0 when was_high and not is_high then 1 else 2 end as urgency,
        coalesce(least(rank, previous_rank), 9223372036854775807) as best_rank
    from moves
)

select
    kind,
    count(*) as item_count,
    count(*) filter (urgency = 0) as newly_high,
    any_value(previous_as_of) as previous_as_of,
    any_value(is_settings_changed) as is_settings_changed,
    arg_min(
        struct_pack(
            urgency, best_rank, item, description, kind, score, previous_score, score_change, rank, previous_rank,
            status, previous_status, action_priority, previous_action_priority
        ),
        (urgency, best_rank, item),
        $row_limit
    ) filter (kind != 'unchanged') as leaders
from placed
group by kind
order by kind
