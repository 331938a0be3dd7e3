-- The dashboard's datasets, over the tables of `fmea export`. A column's name is its label on the screen.
-- A filter finds its column by name, so each dataset has "Component", "Priority" and "Item".

-- name: fmea_items
-- One row per item of the current run.
select
    changes.as_of as "Date",
    scores.item as "Item",
    coalesce(scores.component, '(none)') as "Component",
    coalesce(scores.description, scores.failure_mode, '') as "Failure mode",
    scores.status as "Status",
    case scores.action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end
        as "Priority",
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
    row_number() over (order by strpos('HML', scores.action_priority), scores.rank, scores.item) as "Order"
from scores
left join changes on changes.item = scores.item and changes.status is not null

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
-- One row per date and item.
select
    as_of as "Date",
    item as "Item",
    coalesce(component, '(none)') as "Component",
    status as "Status",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority"
from history

-- name: fmea_matrix
-- One row per scored item, in its cell. The ratings are rounded as for the Action Priority.
-- Superset draws only the ratings that occur, so each item also gives every rating a row that counts for nothing.
select
    item as "Item",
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
    coalesce(component, '(none)') as "Component",
    coalesce(description, '') as "Failure mode",
    case action_priority when 'H' then 'High' when 'M' then 'Medium' when 'L' then 'Low' else 'None' end as "Priority",
    rank as "Rank",
    reasons as "Why"
from review
where is_urgent
