-- The facts about all the items, which the page notes once, in tables.

-- name: note_findings
-- Grain: that of `findings`. This view and those of the changes are slow and needed twice, so each is worked out once.
create table pinned.found as select item, rule, message from findings

-- name: note_changes
-- Grain: that of `changes`, and of `action_changes`. `kind` is null for an item in which nothing moved.
create table pinned.moves as
select
    * exclude (run_id, as_of, previous_run_id, previous_as_of, component, method, previous_method, matched_by),
    case
        when change != 'unchanged' then change
        when action_priority != previous_action_priority then 'priority_changed'
        when moved_factors != '' then 'rerated'
    end as kind,
    action_priority as today,
    previous_action_priority as previous_today,
    null::double as today_rpn,
    null::double as previous_today_rpn
from changes;

create or replace view main.changes as from pinned.moves;

-- name: note_today_changes
update pinned.moves
set kind = coalesce(kind, 'today_moved'), today = moved.today, previous_today = moved.previous_today,
    today_rpn = moved.today_rpn, previous_today_rpn = moved.previous_today_rpn
from pinned.today_moves('pinned.moves') as moved
where moves.item = moved.item

-- name: note_action_changes
create or replace table pinned.moved_actions as from action_changes

-- name: no_changes
-- Grain: no rows. Stands in where there is no earlier run.
create table pinned.moves as
select '' as item, '' as status, '' as kind, '' as moved_factors, 0::bigint as previous_rank where false

-- name: no_action_changes
create table pinned.moved_actions as select '' as item, '' as change where false

-- name: note_reratings
-- Grain: that of `rating_changes`. Experts can change their answers and leave the pooled ratings as they were.
create table pinned.reratings as from rating_changes;

update pinned.moves set kind = 'rerated' where kind is null and item in (select item from pinned.reratings);

-- name: note_items
-- Grain: one row per item. `line` is its place in the ranking, and `today` the priority to act on.
create table pinned.page_items as
with ranked as (
    select
        row_number() over (order by rank nulls last, item) as line, item, document, component, status, rank, rank_score,
        action_priority, coalesce(is_understated, false) as is_understated, severity, occurrence, detection, disagreement,
        pinned.product(severity, occurrence, detection) as product, rpn_high - rpn_low > 1e-9 as is_ranged
    from pinned.scores
),

stages as (
    select *, true as is_staged
    from pinned.item_stages
    where item in (select item from pinned.staged)
),

flags as (
    select
        item, is_of_concern, is_urgent, is_severe, gap, place as review_place,
        ',' || leading_checks || ',' as leading_checks,
        round(gap - pinned.thresholds().disputed_from, 9) >= 0 as is_disputed,
        is_ranking_fallback and reason_count = 1 and not is_urgent as is_only_fallback
    from pinned.review_flags
    where is_of_concern
),

plans as (
    select
        item, bool_or(is_answer) as is_answered, count(*) filter (is_overdue) as overdue_count,
        min(due_date) filter (is_overdue) as first_due
    from pinned.actions
    group by item
)

select
    ranked.*,
    coalesce(is_staged, false) as is_staged,
    initial_rpn, today_rpn, planned_rpn,
    if(is_staged, initial_priority, action_priority) as initial_priority,
    if(is_staged, today_priority, action_priority) as today_priority,
    if(is_staged, planned_priority, action_priority) as planned_priority,
    coalesce(stages.today_priority, action_priority) as today,
    coalesce(today != 'H' and 'H' in (stages.initial_priority, action_priority), false) as is_lowered,
    -- The cell of the matrix. An item whose severity or occurrence nobody knows has none.
    if(unplaced.item is null, pinned.whole(severity), null) as cell_severity,
    if(unplaced.item is null, pinned.whole(occurrence), null) as cell_occurrence,
    flags.* exclude (item),
    plans.* exclude (item),
    change, moved_factors, previous_rank, action_changes, rules,
    commented.item is not null as is_commented,
    decided.item is not null as has_decision
from ranked
left join stages using (item)
left join flags using (item)
left join plans using (item)
left join (select item, kind as change, moved_factors, previous_rank from pinned.moves where status is not null) using (item)
left join (select item, list(distinct change) as action_changes from pinned.moved_actions group by item) using (item)
left join (select item, list(rule) as rules from pinned.found group by item) using (item)
left join (select distinct item from pinned.unknown_factors where factor in ('S', 'O')) as unplaced using (item)
left join (select distinct item from comments) as commented using (item)
left join (select distinct item from decisions) as decided using (item)
