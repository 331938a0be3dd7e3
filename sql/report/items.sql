-- What the page shows of each item of its table. In a large run, `masses` holds only those.

-- name: note_shown
-- Grain: one row per item of the table.
create or replace table pinned.shown as select unnest($items::varchar[]) as item

-- name: scores
-- Grain: one row per item, in the order of the ranking, with the columns that pass through from --items.
select *
from scores
where scores.item in (from pinned.shown)
order by rank nulls last, item

-- name: reviews
-- Grain: one row per item that needs a second look.
with chosen as materialized (
    select * from pinned.review_flags where is_of_concern and item in (from pinned.shown)
)

select item, reasons, urgent_reasons, in_brief, is_urgent
from pinned.with_reasons('chosen')

-- name: places
-- Grain: one row per scored item: its place in the Pareto chart of all the items, and in that of its document.
select item, min(place) filter (scope = 0) as place, min(place) filter (scope > 0) as document_place
from pinned.page_places
where item in (from pinned.shown)
group by item

-- name: actions
-- Grain: one row per item that has a row in `actions`, with its $row_limit most pressing actions.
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
where item in (from pinned.shown)
group by item

-- name: action_fields
-- Grain: one row per source of items with actions. Whether any of those has an owner, and whether any has a due date.
select source, count(owner) > 0 as owner, count(due_date) > 0 as due_date
from pinned.actions
inner join (select item, source from pinned.scores) using (item)
group by source

-- name: decisions
-- Grain: one row per item with decisions, and the first $row_limit of them, those in force first.
select item, arg_min(decisions, (outcome != 'applied', date, factor, location), $row_limit) as decisions
from decisions
where item in (from pinned.shown)
group by item

-- name: findings
-- Grain: one row per item with findings, and their messages by rule.
select item, map(list(rule order by rule), list(message order by rule)) as messages
from pinned.found
where item in (from pinned.shown)
group by item

-- name: changes
-- Grain: one row per item that changed.
from pinned.moves
where kind is not null and status is not null and item in (from pinned.shown)

-- name: rating_changes
-- Grain: one row per item of both runs whose experts changed their answers, with the first $row_limit of those.
select
    item,
    count(*) as change_count,
    arg_min(
        struct_pack(expert, factor, previous_belief, belief),
        (change = 'doubt', -abs(rating - previous_rating), strpos('SOD', factor), factor, expert),
        $row_limit
    ) as ratings
from pinned.reratings
where item_change not in ('new', 'removed') and item in (from pinned.shown)
group by item

-- name: action_changes
-- Grain: one row per item whose actions changed, with the first $row_limit of those.
select
    item,
    arg_min(struct_pack(action, change, owner, due_date, previous_due_date), (change, action, owner, due_date), $row_limit)
        as actions
from pinned.moved_actions
where item in (from pinned.shown)
group by item

-- name: rejects
-- Grain: one row per held-back item, with its first $row_limit problems.
select
    item,
    count(*) as problem_count,
    -- A shorter location comes first, so that row 9 precedes row 10.
    arg_min(struct_pack(message, location), (length(location), location, message), $row_limit) as problems
from rejects
where item in (from pinned.shown)
group by item

-- name: beliefs
-- Grain: one row per item, expert and factor, with the stated masses.
-- Of a panel larger than $expert_limit, the experts farthest from its mean are kept, so that no dissenter is lost.
with chosen as materialized (
    select item, expert, factor, weight, rating as committed_rating
    from pinned.committed
    where item in (from pinned.shown)
),

gaps as (
    select item, expert, abs(committed_rating - avg(committed_rating) over (partition by item, factor)) as gap
    from chosen
),

kept as (
    select item, expert
    from gaps
    group by item, expert
    qualify row_number() over (partition by item order by round(max(gap), 9) desc nulls last, expert) <= $expert_limit
),

stated as (
    select item, expert, factor, rating, rating_high, stated_mass
    from masses
    where item in (from pinned.shown) and stated_mass is not null
)

select
    item,
    expert,
    factor,
    any_value(weight) as weight,
    list({low: rating, high: rating_high, mass: stated_mass} order by rating_high - rating, rating) as focals
from stated
inner join kept using (item, expert)
inner join chosen using (item, expert, factor)
group by item, expert, factor
order by item, expert, factor
