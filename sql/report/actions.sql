-- What is being done about the items, and the risk that remains.
-- `risk_reduction` is the named question, as a view.

-- name: summary
-- Grain: one row. The counts, and the first $row_limit items of each list.
with items as (
    select
        item, count(action) as action_count, bool_or(is_answer) as is_answered,
        count(*) filter (is_overdue) as overdue, min(due_date) filter (is_overdue) as due
    from pinned.actions
    group by item
)

select
    count(action_count) as listed,
    coalesce(sum(action_count), 0)::bigint as action_count,
    coalesce(sum(overdue), 0)::bigint as overdue,
    count(due) as overdue_items,
    count(*) filter (action_priority = 'H' and is_answered is not true) as missing,
    coalesce(arg_min(item, (due, rank, item), $row_limit) filter (due is not null), []) as overdue_leaders,
    coalesce(arg_min(item, (rank, item), $row_limit) filter (action_priority = 'H' and is_answered is not true), [])
        as missing_leaders
from (select item, rank, action_priority from pinned.scores)
left join items using (item)

-- name: of_items
-- Grain: one row per item in $items that has a row in `actions`, with its $row_limit most pressing actions.
select
    item,
    count(action) as action_count,
    bool_or(is_answer) as is_answered,
    min(controls) as controls,
    coalesce(
        arg_min(
            struct_pack(action, owner, due_date, status, state, is_overdue),
            (action is null, not is_overdue, state = 'dropped', state != 'open', due_date, action, owner, status),
            $row_limit
        ) filter (coalesce(action, owner, due_date::varchar, status) is not null),
        []
    ) as actions
from pinned.actions
where item in (select unnest($items::varchar[]))
group by item

-- name: reduction_summary
-- Grain: one row, over the items with revised ratings. Those that stay High lead, then the largest reductions.
select
    count(*) as total,
    count(*) filter (is_done) as done,
    count(*) filter (action_priority = 'H') as high_before,
    count(*) filter (revised_action_priority = 'H') as high_after,
    if(count(today_rpn) = count(*), count(*) filter (today_priority = 'H'), null) as high_today,
    favg(rpn) as mean_before,
    favg(revised_rpn) as mean_after,
    coalesce(
        arg_min(item, (revised_action_priority is distinct from 'H', round(revised_rpn - rpn, 9), rank, item), $row_limit),
        []
    ) as leaders
from risk_reduction
inner join (select item, today_rpn, today_priority from pinned.item_stages) using (item)

-- name: reductions
-- Grain: one row per item in $items that has revised ratings.
select *
from risk_reduction
where item in (select unnest($items::varchar[]))
