-- The dashboard's datasets, over the tables of `fmea export`. A column's name is its heading on the screen.
-- A filter finds its column by name, so each dataset has "Document", "Component", "Priority" and "Item".
-- "Priority" is as scored. It also stands in for a stage that a run of an earlier release did not store.

-- name: fmea_items
-- One row per item of the current run.
select
    changes.as_of as "Date",
    scores.item as "Item",
    coalesce(scores.document, '(none)') as "Document",
    coalesce(scores.component, '(none)') as "Component",
    coalesce(scores.description, scores.failure_mode, '') as "Failure mode",
    scores.status as "Status",
    case scores.action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end
        as "Priority",
    case today.priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Today",
    stages.today_rpn as "RPN today",
    scores.rank as "Rank",
    scores.rank_score as "Score",
    scores.severity as "Severity",
    scores.occurrence as "Occurrence",
    scores.detection as "Detection",
    scores.p_high as "Chance of High",
    case
        when changes.previous_run_id is null then ''
        when scores.action_priority = 'H' and changes.previous_action_priority is distinct from 'H' then 'newly High'
        when changes.change in ('up', 'down', 'new') then changes.change
        else ''
    end as "Since last date",
    row_number() over (order by strpos('HML', today.priority), scores.rank, scores.item) as "Order"
from scores
left join changes on changes.item = scores.item and changes.status is not null
left join risk_stages as stages on stages.item = scores.item and stages.run_id = scores.run_id
cross join lateral (select coalesce(stages.today_priority, scores.action_priority) as priority) as today

-- name: fmea_stages
-- One row per scored item and stage.
select
    item as "Item",
    coalesce(scores.document, '(none)') as "Document",
    coalesce(component, '(none)') as "Component",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority",
    stage.name as "Stage",
    stage.position as "Position",
    coalesce(stage.priority, action_priority, '') as "Letter"
from scores
inner join risk_stages using (run_id, item)
cross join lateral (
    values (1, 'Initial', initial_priority), (2, 'Today', today_priority), (3, 'Planned', planned_priority)
) as stage (position, name, priority)

-- name: fmea_overdue
-- One row per open action that was due before the run's date.
select
    item as "Item",
    coalesce(overdue.document, '(none)') as "Document",
    coalesce(scores.component, '(none)') as "Component",
    case overdue.action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end
        as "Priority",
    coalesce(overdue.action, '') as "Action",
    coalesce(overdue.owner, '') as "Owner",
    overdue.due_date as "Due",
    overdue.days_overdue as "Days late"
from overdue_actions as overdue
left join scores using (run_id, item)

-- name: fmea_changes
-- One row per item that changed since the previous date. The first date has none.
with worded as (
    select
        *,
        case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' end as now,
        case previous_action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' end as was
    from changes
    where previous_run_id is not null
        and (change != 'unchanged' or action_priority is distinct from previous_action_priority)
)

select
    item as "Item",
    coalesce(document, '(none)') as "Document",
    coalesce(component, '(none)') as "Component",
    coalesce(description, '') as "Failure mode",
    coalesce(now, was, 'None') as "Priority",
    case change
        when 'status_changed' then 'now ' || replace(status, '_', ' ')
        when 'unchanged' then 'priority'
        else change
    end || case when is_settings_changed then ' (new settings)' else '' end as "Change",
    case when now != was then was || ' → ' || now else coalesce(now, 'was ' || was, '') end as "Its priority",
    case
        when rank != previous_rank then previous_rank || ' → ' || rank
        else coalesce(cast(rank as text), 'was ' || previous_rank, '')
    end as "Its rank",
    row_number() over (
        order by coalesce('H' in (action_priority, previous_action_priority), false) desc,
            array_position(array['up', 'new', 'status_changed', 'down', 'removed'], change), rank, previous_rank, item
    ) as "Order"
from worded

-- name: fmea_history
-- One row per date and item. Of today's risk a date keeps only a count, in a row without an item, which filters drop.
select
    as_of as "Date",
    item as "Item",
    coalesce(document, '(none)') as "Document",
    coalesce(component, '(none)') as "Component",
    status as "Status",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority",
    null as "High after actions"
from history
union all
select as_of, null, null, null, null, null, today_high_count
from runs
where is_in_history

-- name: fmea_matrix
-- One row per scored item, in its cell. The ratings are rounded as for the Action Priority.
-- Superset draws only the ratings that occur, so each item also gives every rating a row that counts for nothing.
select
    item as "Item",
    coalesce(document, '(none)') as "Document",
    coalesce(component, '(none)') as "Component",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority",
    coalesce(nullif(axis, 0), cast(floor(round(cast(severity as numeric), 9) + 0.5) as bigint)) as "Severity",
    coalesce(nullif(axis, 0), cast(floor(round(cast(occurrence as numeric), 9) + 0.5) as bigint)) as "Occurrence",
    case when axis = 0 then 1 end as "Count"
from scores
cross join generate_series(0, (select scale from runs where is_current)) as axis
where severity is not null and occurrence is not null

-- name: fmea_review
-- One row per item on which a second look could change the decision.
select
    item as "Item",
    coalesce(document, '(none)') as "Document",
    coalesce(component, '(none)') as "Component",
    coalesce(description, '') as "Failure mode",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority",
    rank as "Rank",
    reasons as "Why"
from review
where is_urgent
