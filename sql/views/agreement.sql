-- How well the experts agree: one row per factor. "Don't know" is no rating. Empty after `--scores-only`.
--
-- Krippendorff's alpha for interval data is 1 minus the variance within items over the variance of all the ratings.
--
-- Columns:
--   run_id: The run.
--   factor: The factor.
--   alpha: Krippendorff's alpha for interval data, on the committed ratings: 1 is full agreement, and 0 no more than
--     chance. Null if no item has two ratings, or if all the ratings are the same.
--   item_count: The number of items with at least two committed ratings. Only those are compared.
--   rating_count: The number of their ratings.
--   expert_count: The number of experts who gave them.
create view fmea_views.agreement with (defer_binding) as
with panels as (
    select item, factor, var_samp(rating) as within_item
    from pinned.committed
    group by item, factor
    having count(rating) > 1
),

compared as (
    select
        factor,
        if(round(max(rating) - min(rating), 9) > 0, 1 - favg(within_item) / var_samp(rating), null) as alpha,
        count(*) as rating_count,
        count(distinct expert) as expert_count
    from pinned.committed
    inner join panels using (item, factor)
    where rating is not null
    group by factor
)

select
    pinned.run().run_id as run_id,
    factor,
    round(alpha, 12) + 0 as alpha, -- adding 0 turns -0.0 into 0.0
    coalesce(item_count, 0) as item_count,
    coalesce(rating_count, 0) as rating_count,
    coalesce(expert_count, 0) as expert_count
from (select distinct factor from pinned.committed)
left join compared using (factor)
left join (select factor, count(*) as item_count from panels group by factor) using (factor)
order by list_position(['S', 'O', 'D'], factor) nulls last, factor;
