-- How well the experts agree: one row per factor. "Don't know" is no rating. Empty after `--scores-only`.
--
-- Columns:
--   run_id: The run.
--   factor: The factor.
--   alpha: Krippendorff's alpha for interval data: 1 is full agreement, 0 no more than chance. Null if no item has two
--     ratings, or all are equal.
--   item_count: The number of items with at least two ratings. Only those count.
--   rating_count: The number of their ratings.
--   expert_count: The number of experts who gave them.
create view fmea_views.agreement with (defer_binding) as
-- Ratings that stand alone are mostly few, so it is quicker to leave those out than to look the others up.
with alone as (
    select item, factor
    from pinned.committed
    group by item, factor
    having count(rating) = 1
),

experts as (
    select factor, expert, bool_or(rating is not null and alone.item is null) as is_compared
    from pinned.committed
    left join alone using (item, factor)
    group by factor, expert
)

select
    pinned.run().run_id as run_id,
    factor,
    alpha,
    coalesce(item_count, 0) as item_count,
    coalesce(rating_count, 0) as rating_count,
    expert_count
from (select factor, count(*) filter (is_compared) as expert_count from experts group by factor)
left join pinned.alphas using (factor)
order by list_position(['S', 'O', 'D'], factor) nulls last, factor;
