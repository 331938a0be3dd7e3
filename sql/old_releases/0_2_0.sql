-- What the views need for a run of 0.2.0, which stored no stages. Its actions get their `state` in fitting.sql.

-- Grain: one row per item with revised ratings in a run of 0.2.0, and stage that can be told. Such a run did not store
-- whose they are, wrote the status `done` without a proof, and could keep a list of actions in one row.
create view pinned.stages_of_0_2_0 with (defer_binding) as
with items as (
    select
        item, revised_severity, revised_occurrence, revised_detection, revised_rpn, revised_action_priority,
        count(*) filter (state = 'dropped') = 0 as is_all_planned,
        bool_and(state = 'done' and status != 'done' and not regexp_matches(action, '\n|2[.)] ')) as is_all_proven,
        count(*) filter (state = 'done') = 0 as is_none_done
    from pinned.actions
    where not pinned.run().has_stages and coalesce(revised_severity, revised_occurrence, revised_detection) is not null
    group by all
),

both_ends as (
    select
        items.*,
        if(pinned.run().is_revised, null, struct_pack(
            severity, occurrence, detection, rpn := pinned.product(severity, occurrence, detection), action_priority
        )) as initial,
        {
            severity: revised_severity, occurrence: revised_occurrence, detection: revised_detection, rpn: revised_rpn,
            action_priority: revised_action_priority
        } as revised,
        greatest(revised_severity - severity, revised_occurrence - occurrence, revised_detection - detection) > 1e-9
            as is_raised
    from items
    inner join (select item, severity, occurrence, detection, action_priority from pinned.scores where status = 'scored')
        using (item)
)

select item, 'initial' as stage, unnest(initial) from both_ends
union all
select item, 'today', unnest(case when is_all_proven then revised when is_none_done and not is_raised then initial end)
from both_ends
union all
select item, 'planned', unnest(if(is_all_planned, revised, null)) from both_ends;
