-- What the views, the questions and the report about actions build on. These are private, in the schema `pinned`.

-- name: actions
-- Grain: that of `actions`, even if a user has a table of that name. `is_answer`: it answers a High priority.
create view pinned.actions with (defer_binding) as
select *, coalesce(state != 'dropped', false) as is_answer
from query_table('memory.fmea_views.actions');

-- name: remaining_risk
-- Grain: one row per item with revised ratings. `is_done`: it has a done action, and none is still open.
-- A run of 0.2.0 also stored those of an item whose actions are all dropped.
create view pinned.remaining_risk with (defer_binding) as
select
    item, revised_rpn, revised_action_priority,
    coalesce(bool_or(state = 'done') and bool_and(state != 'open'), false) as is_done
from pinned.actions
where revised_rpn is not null
group by all
having bool_or(is_answer) or count(action) = 0 or pinned.run().has_stages;

-- name: staged
-- Grain: one row per scored item with revised ratings.
create view pinned.staged with (defer_binding) as
select
    item,
    max(severity) filter (stage = 'initial') as initial_severity,
    max(occurrence) filter (stage = 'initial') as initial_occurrence,
    max(detection) filter (stage = 'initial') as initial_detection,
    max(severity) filter (stage = 'planned') as planned_severity,
    max(rpn) filter (stage = 'initial') as initial_rpn,
    max(rpn) filter (stage = 'today') as today_rpn,
    max(rpn) filter (stage = 'planned') as planned_rpn,
    max(action_priority) filter (stage = 'initial') as initial_priority,
    max(action_priority) filter (stage = 'today') as today_priority,
    max(action_priority) filter (stage = 'planned') as planned_priority
from (
    select * exclude (run_id) from query_table('memory.fmea_views.stage_ratings')
    union all by name
    from query_table(if(pinned.run().has_stages, 'pinned.no_stages', 'pinned.stages_of_0_2_0'))
)
group by item;

create view pinned.no_stages as select '' as item where false;

-- name: item_stages
-- Grain: that of `risk_stages`. A run of 0.1.0 stored no actions, so it knows only the stage that it scored.
create view pinned.item_stages with (defer_binding) as
with items as (
    select
        run_id, item, rank, document, coalesce(description, failure_mode) as description,
        {rpn: pinned.product(severity, occurrence, detection), priority: action_priority} as scored,
        staged.item is not null as is_staged,
        not pinned.run().is_before_pooling as knows_actions,
        staged.* exclude (item)
    from pinned.scores
    left join pinned.staged using (item)
    where status = 'scored'
),

stages as (
    select
        *,
        case
            when is_staged then {rpn: initial_rpn, priority: initial_priority}
            when knows_actions or not pinned.run().is_revised then scored
        end as initial,
        case
            when is_staged and not pinned.run().is_today then {rpn: today_rpn, priority: today_priority}
            when knows_actions then scored
        end as today,
        case when is_staged then {rpn: planned_rpn, priority: planned_priority} when knows_actions then scored end as planned
    from items
)

select
    run_id, item, initial.rpn as initial_rpn, today.rpn as today_rpn, planned.rpn as planned_rpn,
    initial.priority as initial_priority, today.priority as today_priority, planned.priority as planned_priority,
    rank, description, document
from stages;

-- name: no_actions
-- Grain: no rows. Stands in for `pinned.previous_actions` where the previous run has none.
create view pinned.no_actions as
select '' as item, '' as action, '' as owner, null::date as due_date, '' as status, '' as state
where false;

-- name: today_moves
-- Grain: one row per scored item whose risk today differs from the previous run's, and is not simply the scored one in
-- both. `pairs` names a table with the rows of `changes`. Empty unless both runs stored their stages.
create view pinned.stages_before with (defer_binding) as
from read_parquet(pinned.files('previous_stage_ratings'), hive_partitioning = false);

create view pinned.no_stages_before as select '' as item, '' as stage, 0.0 as rpn, '' as action_priority where false;

create macro pinned.today_moves(pairs) as table
with was as (
    select item as previous_item, rpn as was_rpn, action_priority as was_priority
    from query_table(if(pinned.has_previous('stage_ratings'), 'pinned.stages_before', 'pinned.no_stages_before'))
    where stage = 'today'
),

compared as (
    select
        item, previous_item, product, previous_product,
        coalesce(staged.today_rpn, product) as today_rpn,
        coalesce(staged.today_priority, paired.action_priority) as today,
        coalesce(was_rpn, previous_product) as previous_today_rpn,
        coalesce(was_priority, previous_action_priority) as previous_today
    from query_table(pairs) as paired
    left join pinned.staged using (item)
    left join was using (previous_item)
    inner join (select item, pinned.product(severity, occurrence, detection) as product from pinned.scores) using (item)
    inner join (
        select item as previous_item, pinned.product(severity, occurrence, detection) as previous_product
        from pinned.previous_scores
    ) using (previous_item)
    where status = 'scored' and previous_status = 'scored' and pinned.run().has_stages and pinned.previous_run().has_stages
)

select item, previous_item, today_rpn, today, previous_today_rpn, previous_today
from compared
where (abs(today_rpn - previous_today_rpn) > 1e-6 or today != previous_today)
    and greatest(abs(today_rpn - product), abs(previous_today_rpn - previous_product)) > 1e-6;
