-- The ranking and the actions rolled up: one row per document, sorted by `best_rank`, then `document`.
--
-- Columns:
--   run_id: The run.
--   document: The document. Null for the items without one.
--   item_count: The number of items.
--   scored_count: The number of scored items.
--   held_back_count: The number of items left unscored by an error.
--   unrated_count: The number of items listed without any rating.
--   high_count: The number of items of priority H.
--   medium_count: The number of items of priority M.
--   low_count: The number of items of priority L.
--   understated_count: The number of items that `review` calls understated.
--   high_without_action_count: The number of H items with no action, or only dropped ones.
--   open_action_count: The number of open actions.
--   overdue_action_count: The number of those due before the run's date.
--   best_rank: The overall rank of the riskiest item.
--   top_item: The riskiest item; of several that tie, the first by id.
--   max_score: The highest `rank_score`.
--   mean_score: The mean `rank_score` of the scored items.
--   total_score: The sum of `rank_score`.
--   severity_max: The highest severity that any expert thinks possible. "Don't know" does not count.
--   converted_count: The number of items converted from a shorter scale.
--   today_high_count: The number of items of priority H after the actions that are done.
create view fmea_views.documents with (defer_binding) as
with items as (
    select
        run_id, item, document, status, rank, rank_score, action_priority, is_understated, severity_max, stated_scale,
        stages.today_priority
    from pinned.scores
    left join (select item, today_priority from pinned.item_stages) as stages using (item)
),

planned as (
    select
        item,
        count(*) filter (state = 'open') as open_count,
        count(*) filter (is_overdue) as overdue_count
    from pinned.actions
    where is_answer
    group by item
)

select
    run_id,
    document,
    count(*) as item_count,
    count(*) filter (status = 'scored') as scored_count,
    count(*) filter (status = 'held_back') as held_back_count,
    count(*) filter (status = 'unrated') as unrated_count,
    count(*) filter (action_priority = 'H') as high_count,
    count(*) filter (action_priority = 'M') as medium_count,
    count(*) filter (action_priority = 'L') as low_count,
    count(*) filter (is_understated) as understated_count,
    count(*) filter (action_priority = 'H' and planned.item is null) as high_without_action_count,
    coalesce(sum(open_count), 0)::bigint as open_action_count,
    coalesce(sum(overdue_count), 0)::bigint as overdue_action_count,
    min(rank) as best_rank,
    arg_min(items.item, (rank, items.item)) filter (status = 'scored') as top_item,
    max(rank_score) as max_score,
    favg(rank_score) as mean_score,
    fsum(rank_score) as total_score,
    max(severity_max) as severity_max,
    count(*) filter (stated_scale < pinned.scale()) as converted_count,
    if(
        bool_or(action_priority is not null and today_priority is null), null, count(*) filter (today_priority = 'H')
    ) as today_high_count
from items
left join planned on items.item = planned.item
group by run_id, document
order by best_rank nulls last, document nulls last;
