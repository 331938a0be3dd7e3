-- Where do the experts disagree most, and who stands at each end?
--
-- Grain: one row per item and factor, for the 20 widest gaps. "Don't know" stands at neither end.
-- Empty after --scores-only.
with ratings as (
    -- The 20 widest gaps lie among the 20 items that have the widest gap on any factor.
    -- A run of 0.1.0 measured that gap otherwise, so there every item is looked at.
    select item, factor, expert, round(rating, 9) as rating
    from pinned.committed
    where rating is not null and (
        pinned.run().is_before_pooling
        or item in (select item from scores order by round(disagreement, 9) desc nulls last, item limit 20)
    )
),

extremes as (
    select
        item,
        factor,
        round(max(rating) - min(rating), 9) as gap,
        arg_min(expert, (rating, expert)) as lowest_expert,
        min(rating) as lowest,
        arg_min(expert, (-rating, expert)) as highest_expert,
        max(rating) as highest
    from ratings
    group by item, factor
)

select extremes.*, coalesce(description, failure_mode) as description, document
from extremes
inner join scores using (item)
where extremes.gap > 0
order by extremes.gap desc, item, factor
limit 20;
