-- The scores as a long table, for charts: one row per scored item and method.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   component: The item's component.
--   method: The method.
--   score: The method's score.
--   rank: The item's rank under the method.
--   component_rank: The same within its component.
--   document: The item's document.
create view method_ranks with (defer_binding) as
with packed as (
    -- The run names its methods, so a new one needs no change here. All three lists follow the order of the columns.
    select
        run_id,
        item,
        component,
        document,
        struct_keys(struct_pack(*columns(pinned.run().methods))) as method_list,
        list_value(*columns(pinned.run().methods)) as score_list,
        list_value(*columns([name || '_rank' for name in pinned.run().methods])) as rank_list,
        list_value(*columns([name || '_component_rank' for name in pinned.run().methods])) as component_rank_list
    from pinned.scores
    where status = 'scored'
)

select
    run_id,
    item,
    component,
    unnest(method_list) as method,
    unnest(score_list) as score,
    unnest(rank_list) as rank,
    unnest(component_rank_list) as component_rank,
    document
from packed;
