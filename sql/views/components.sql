-- The ranking rolled up: one row per component, sorted by `best_rank`, then `component`.
--
-- Columns:
--   run_id: The run.
--   component: The component. Null for the items without one.
--   item_count: The number of items.
--   scored_count: The number of scored items.
--   held_back_count: The number of items left unscored by an error.
--   unrated_count: The number of items listed without any rating.
--   high_count: The number of items of priority H.
--   medium_count: The number of items of priority M.
--   low_count: The number of items of priority L.
--   understated_count: The number of items that `review` calls understated.
--   best_rank: The overall rank of the riskiest item.
--   top_item: The riskiest item; of several that tie, the first by id.
--   max_score: The highest `rank_score`.
--   mean_score: The mean `rank_score` of the scored items.
--   total_score: The sum of `rank_score`.
--   severity_max: The highest severity that any expert thinks possible. "Don't know" does not count.
create view components with (defer_binding) as
with items as (
    select run_id, item, component, status, rank, rank_score, action_priority, is_understated, severity_max
    from pinned.scores
)

select
    run_id,
    component,
    count(*) as item_count,
    count(*) filter (status = 'scored') as scored_count,
    count(*) filter (status = 'held_back') as held_back_count,
    count(*) filter (status = 'unrated') as unrated_count,
    count(*) filter (action_priority = 'H') as high_count,
    count(*) filter (action_priority = 'M') as medium_count,
    count(*) filter (action_priority = 'L') as low_count,
    count(*) filter (is_understated) as understated_count,
    min(rank) as best_rank,
    arg_min(item, (rank, item)) filter (status = 'scored') as top_item,
    max(rank_score) as max_score,
    favg(rank_score) as mean_score,
    fsum(rank_score) as total_score,
    max(severity_max) as severity_max
from items
group by run_id, component
order by best_rank nulls last, component nulls last;
