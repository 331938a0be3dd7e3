-- What changed since the previous date, or that of `--since`: one row per item in either run, sorted by `rank`, then
-- `previous_rank` and `item`. A removed item shows its last texts. In a first run every item is `new`.
--
-- An item is compared with itself, even if its id has changed: see sql/pairing/.
-- A rank moves when other items do, so a change is judged on the ranking score, rounded to 9 decimals as in ranking.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   previous_run_id: The run that it is compared with. Null if there is none.
--   previous_as_of: The business date of `previous_run_id`.
--   item: The item. Null for a removed item whose id another has now.
--   component: The item's component.
--   description: The item's description, or else its failure mode.
--   change: `new`, `removed`, `status_changed`, `up` (a higher risk), `down` or `unchanged`.
--   score: This run's `rank_score`.
--   previous_score: The previous run's score.
--   score_change: `score` minus `previous_score`. Null unless both exist under one method.
--   rank: The item's rank. Null unless it is scored.
--   previous_rank: The previous run's rank.
--   status: This run's status. Null if removed.
--   previous_status: The previous run's status. Null if new.
--   action_priority: The item's Action Priority: H, M or L.
--   previous_action_priority: The previous run's Action Priority.
--   method: The method of `score`.
--   previous_method: The method of `previous_score`: `method` if the previous run computed it, else the one that it
--     ranked by.
--   is_settings_changed: The runs' settings differ, so a change may not come from the ratings.
--   previous_item: The item's id in the previous run. Null if new.
--   moved_factors: Which of S, O and D moved, as in `S,D`. Null if they cannot be compared.
--   severity_change: How far the severity moved. Null unless the item has one in both runs.
--   occurrence_change: The same for occurrence.
--   detection_change: The same for detection.
--   is_pooling_changed: The two runs count "don't know" differently, which bears on this item. Only after an upgrade.
--   document: The item's document.
--   matched_by: What matched it with the previous run: a declared `key`, its `id`, its `text` or a `similar_text`. Null
--     if new or removed.
create view changes with (defer_binding) as
with previous_run as not materialized (
    select * from pinned.previous_scores where pinned.previous_run().run_id is not null
),

sides as materialized (
    select *, 0 as step, run_id = pinned.run().run_id as is_now, pinned.is_rekeyed() as is_rekeyed
    from pinned.fingerprints('pinned.compared_scores')
),

stirred as materialized (
    from pinned.unsettled('sides')
),

all_sheets as materialized (
    select step, is_now, sheet, document, source, count(*) as row_count, max(source_row) as last_row
    from sides
    group by all
),

pairs as materialized (
    from pinned.item_pairs('stirred', 'all_sheets')
),

current_scores as (
    select
        scores.item, component, document, status, rank, action_priority, rank_score as score, pairs.matched_by,
        coalesce(description, failure_mode) as description,
        if(pairs.item is null, scores.item, pairs.previous_item) as previous_item,
        [scores.severity, scores.occurrence, scores.detection] as published_ratings,
        case
            -- Where the hopeful and the grave reading agree, nobody said "don't know".
            when not pinned.is_pooling_changed() or rpn_low = rpn_high
                then [scores.severity, scores.occurrence, scores.detection]
            else [plain_means.severity, plain_means.occurrence, plain_means.detection]
        end as ratings
    from pinned.scores
    left join pairs on scores.item = pairs.item
    left join pinned.means_of_0_1_0 as plain_means on scores.item = plain_means.item
),

previous_scores as (
    select
        item, component, document, status, rank, action_priority, [severity, occurrence, detection] as ratings,
        coalesce(description, failure_mode) as description,
        item in (select item from pairs where item is not null) as is_id_taken,
        columns(lambda name: name = pinned.previous_method()) as score
    from previous_run
),

paired as (
    select
        coalesce(this.item, if(previous.is_id_taken, null, previous.item)) as item,
        previous.item as previous_item,
        if(this.item is null, previous.component, this.component) as component,
        if(this.item is null, previous.description, this.description) as description,
        if(this.item is null, previous.document, this.document) as document,
        case
            when this.item is null or previous.item is null then null
            when pinned.has_same_key() then 'key'
            else coalesce(this.matched_by, 'id')
        end as matched_by,
        -- Adding 0 turns -0 into 0.
        round(this.ratings[1] - previous.ratings[1], 9) + 0 as severity_change,
        round(this.ratings[2] - previous.ratings[2], 9) + 0 as occurrence_change,
        round(this.ratings[3] - previous.ratings[3], 9) + 0 as detection_change,
        pinned.is_pooling_changed() and previous.status = 'scored' and list_bool_or(list_transform(
            this.published_ratings,
            -- A --scores-only run has no plain means, so there any difference may come from the pooling.
            lambda rating, nth: round(rating - coalesce(this.ratings[nth], previous.ratings[nth]), 9) != 0
        )) as is_moved_by_pooling,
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
    full join previous_scores as previous on this.previous_item = previous.item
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
    pinned.is_settings_changed() as is_settings_changed,
    previous_item,
    if(
        coalesce(severity_change, occurrence_change, detection_change) is null,
        null,
        concat_ws(
            ',', if(severity_change != 0, 'S', null), if(occurrence_change != 0, 'O', null),
            if(detection_change != 0, 'D', null)
        )
    ) as moved_factors,
    severity_change,
    occurrence_change,
    detection_change,
    coalesce(is_moved_by_pooling, false) as is_pooling_changed,
    document,
    matched_by
from judged
order by rank nulls last, previous_rank nulls last, item, previous_item;
