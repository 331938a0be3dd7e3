-- What the page counts and lists, from the tables of census.sql.
-- A scope is what a summary covers: 0 is all the items, and each further number one document.

-- name: documents
-- Grain: one row per document, for the $row_limit with the most items that are High today, then the riskiest item.
select
    document,
    count(*) as item_count,
    count(*) filter (status != 'scored') as unscored,
    count(*) filter (today = 'H') as high,
    count(*) filter (today = 'H' and is_answered is not true) as missing,
    coalesce(sum(overdue_count), 0)::bigint as overdue,
    count(*) filter (is_urgent) as urgent,
    count(rules) as findings,
    count(change) as changed,
    count(*) over () as document_count
from pinned.page_items
group by document
order by high desc, min(line)
limit $row_limit

-- name: note_scopes
-- Grain: one row per document in $documents.
create or replace table pinned.page_scopes as
select generate_subscripts($documents::varchar[], 1) as scope, unnest($documents::varchar[]) as document

-- name: scoped
-- Grain: one row per row of a table with the column `document`, and scope that covers it.
create or replace macro pinned.scoped(name) as table
select 0 as scope, * from query_table(name)
union all
select scope, listed.*
from query_table(name) as listed
inner join pinned.page_scopes on listed.document is not distinct from page_scopes.document

-- name: groups
-- Grain: one row per scope. `_report/scopes.py` fills in the count of each group, and its first items.
-- It does so without `filter`, whose cost grows with the square of their number.
select
    scope,
    coalesce(sum(overdue_count), 0)::bigint as overdue_actions,
    if(count(initial_rpn) = count_if(is_staged), favg(initial_rpn), null) as initial_rpn,
    if(count(today_rpn) = count_if(is_staged), favg(today_rpn), null) as today_rpn,
    if(count(planned_rpn) = count_if(is_staged), favg(planned_rpn), null) as planned_rpn,
    [{counts}] as counts,
    [{leaders}] as leaders
from pinned.scoped('pinned.page_items')
where {scopes}
group by scope

-- name: leaders
-- Grain: one row per scope, with the first items of a group that has an order of its own.
select scope, '{name}' as name, arg_min(item, {order}, {size}) as items
from pinned.scoped('pinned.page_items')
where {scopes} and {when}
group by scope

-- name: first_by
-- Grain: one row per item, for the first $row_limit in one order that the table can be sorted in.
(select item from {table} where {column} is not null order by {column} {direction}, rank, item limit $row_limit)

-- name: facts
-- Grain: one row per item of the table, with the names of its groups.
select
    item, product, is_ranged, today, is_lowered, is_staged, initial_rpn, today_rpn, planned_rpn, initial_priority, today_priority,
    planned_priority, previous_rank, cell_severity, cell_occurrence,
    list_filter([{memberships}], lambda name: name is not null) as groups
from pinned.page_items
semi join pinned.shown using (item)

-- name: changes
-- Grain: one row per scope and kind of change, with the $row_limit items of that kind that matter most:
-- those that entered or left High priority, then those nearest the top in either run.
with placed as (
    select
        * replace (coalesce(item, previous_item) as item),
        coalesce(today = 'H', false) as is_high,
        coalesce(previous_today = 'H', false) as was_high,
        case when is_high and not was_high then 0 when was_high and not is_high then 1 else 2 end as urgency,
        coalesce(least(rank, previous_rank), 9223372036854775807) as best_rank
    from pinned.scoped('pinned.moves')
    where kind is not null
)

select
    scope,
    kind,
    count(*) as item_count,
    count(*) filter (urgency = 0) as newly_high,
    count(*) filter (urgency = 1 and status = 'scored') as left_high,
    arg_min(
        struct_pack(
            urgency, best_rank, item, description, document, kind, previous_item, previous_rank, previous_status,
            action_priority, previous_action_priority
        ),
        (urgency, best_rank, item),
        $row_limit
    ) as leaders
from placed
group by scope, kind
order by scope, kind

-- name: action_changes
-- Grain: one row per scope and kind of change, with its first $row_limit actions. Those of a removed item are `gone`.
select
    scope,
    if(line is null, 'gone', change) as kind,
    count(*) as action_count,
    arg_min(
        struct_pack(item, description, document, action, change, owner, due_date, previous_due_date),
        (line, item, action, owner, due_date),
        $row_limit
    ) as leaders
from pinned.scoped('pinned.moved_actions')
left join (select item, line from pinned.page_items) using (item)
group by scope, kind

-- name: decisions
-- Grain: one row per scope and decision, for the first $row_limit: those in force, and of them the latest, come first.
with placed as (
    select decisions.*, document, line, line is not null and outcome != 'other_failure' as is_of_item
    from decisions
    left join (select item, document, line from pinned.page_items) using (item)
)

select
    *,
    count(*) over (partition by scope) as decision_count,
    row_number() over (partition by scope order by outcome != 'applied', date desc, line, item, factor, location) as nth
from pinned.scoped('placed')
qualify nth <= $row_limit
order by scope, nth

-- name: components
-- Grain: one row per scope and component, for the $row_limit with the most High items, then the riskiest item.
select
    scope,
    component,
    count(*) as item_count,
    count(*) filter (status != 'scored') as unscored_count,
    count(*) filter (today = 'H') as high_count,
    min(rank) as best_rank,
    arg_min(item, line) as item,
    favg(rank_score) as mean_score,
    count(*) over (partition by scope) as component_count
from pinned.scoped('pinned.page_items')
group by scope, component
qualify row_number() over (partition by scope order by high_count desc, min(line)) <= $row_limit
order by scope, high_count desc, min(line)

-- name: note_places
-- Grain: one row per scope and scored item. `place` counts from the highest score.
create or replace table pinned.page_places as
select scope, item, rank_score, row_number() over (partition by scope order by round(rank_score, 9) desc, line) as place
from pinned.scoped('pinned.page_items')
where status = 'scored'

-- name: pareto
-- Grain: one row per scope and bar. Of more than $most_bars items, those past $named share bars of a round size.
with sizes as (
    select
        scope,
        count(*) as scored,
        10 ** floor(log10(scored / 10)) as power,
        list_min([step * power for step in [1, 2, 5, 10] if 10 * step * power >= scored]) as size
    from pinned.page_places
    group by scope
),

bars as (
    select
        scope,
        min(place) as first,
        max(place) as last,
        arg_min(item, place) as item,
        favg(rank_score) as score,
        fsum(rank_score) as total,
        fsum(rank_score) filter (place <= ceil(scored / 5)) as top_total
    from pinned.page_places
    inner join sizes using (scope)
    group by scope, if(scored <= $most_bars or place <= $named, -place, floor((place - 1) / size))
)

select
    scope, first, last, item, score,
    sum(total) over (partition by scope order by first) / sum(total) over (partition by scope) as share,
    sum(top_total) over (partition by scope) / sum(total) over (partition by scope) as top_share
from bars
order by scope, first

-- name: matrix
-- Grain: one row per scope and occupied cell of severity by occurrence, with its first item.
select
    scope,
    cell_severity as severity,
    cell_occurrence as occurrence,
    count(*) as item_count,
    count(*) filter (action_priority = 'H') as high,
    arg_min(item, line) as item
from pinned.scoped('pinned.page_items')
where cell_severity is not null and cell_occurrence is not null
group by all
