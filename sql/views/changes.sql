-- What changed since the previous date in `history`: one row per item in either run, sorted by `rank`, then
-- `previous_rank` and `item`.
--
-- A rank moves when other items do, so a change is judged on the ranking score, rounded to 9 decimals as in ranking.
--
-- Columns:
--   run_id: This run.
--   as_of: Its business date.
--   previous_run_id: The run before it in `history`. Null if there is none; every item is then `new`.
--   previous_as_of: That run's business date.
--   item: The item.
--   component: Its component; for a removed item, the one it had.
--   description: Its description; for a removed item, the one it had.
--   change: `new`, `removed`, `status_changed`, `up` (a higher risk), `down` or `unchanged`.
--   score: This run's `rank_score`.
--   previous_score: The previous run's score under `previous_method`.
--   score_change: `score` minus `previous_score`. Null unless both exist and come from the same method.
--   rank: The rank in this run.
--   previous_rank: The rank that the previous run published.
--   status: The status in this run. Null for a removed item.
--   previous_status: The status in the previous run. Null for a new item.
--   action_priority: The Action Priority in this run.
--   previous_action_priority: The Action Priority in the previous run.
--   method: The method of `score`.
--   previous_method: The method of `previous_score`: the same one if the previous run computed it, else the one
--     that it ranked by.
--   is_settings_changed: The two runs had different settings, so a change may come from those and not from the ratings.
create view changes with (defer_binding) as
with current_scores as (
    select item, component, description, status, rank, action_priority, rank_score as score
    from scores
),

previous_scores as (
    select
        item, component, description, status, rank, action_priority,
        columns(lambda name: name = pinned.previous_method()) as score
    from read_parquet(pinned.files('previous_scores'), hive_partitioning = false)
    where pinned.previous_run().run_id is not null
),

paired as (
    select
        coalesce(this.item, previous.item) as item,
        if(this.item is null, previous.component, this.component) as component,
        if(this.item is null, previous.description, this.description) as description,
        this.score,
        previous.score as previous_score,
        this.rank,
        previous.rank as previous_rank,
        this.status,
        previous.status as previous_status,
        this.action_priority,
        previous.action_priority as previous_action_priority,
        pinned.run().ranking_method as method,
        if(pinned.previous_run().run_id is null, null, pinned.previous_method()) as previous_method
    from current_scores as this
    full join previous_scores as previous on this.item = previous.item
),

judged as (
    select
        *,
        if(method = previous_method, round(round(score, 9) - round(previous_score, 9), 9), null) as score_change,
        case
            -- Ranking by Action Priority puts the priority before the score, so a change does too.
            when pinned.run().rank_by = 'action_priority' and action_priority != previous_action_priority
                then strpos('LMH', action_priority) - strpos('LMH', previous_action_priority)
            when method = previous_method then round(score, 9) - round(previous_score, 9)
            -- The scores of two methods cannot be compared, which leaves the ranks.
            else previous_rank - rank
        end as rise
    from paired
)

select
    pinned.run().run_id as run_id,
    pinned.run().as_of as as_of,
    pinned.previous_run().run_id as previous_run_id,
    pinned.previous_run().as_of as previous_as_of,
    item,
    component,
    description,
    case
        when previous_status is null then 'new'
        when status is null then 'removed'
        when status != previous_status then 'status_changed'
        when rise > 0 then 'up'
        when rise < 0 then 'down'
        else 'unchanged'
    end as change,
    score,
    previous_score,
    score_change,
    rank,
    previous_rank,
    status,
    previous_status,
    action_priority,
    previous_action_priority,
    method,
    previous_method,
    coalesce(pinned.run().settings_digest != pinned.previous_run().settings_digest, false) as is_settings_changed
from judged
order by rank nulls last, previous_rank nulls last, item;
