-- How a panel rated: its disputes, each expert's lean, and its comments.

-- name: agenda
-- Grain: one row per disputed factor of the $row_limit items with the widest gaps. "Don't know" stands at neither end.
with ratings as not materialized (
    select item, factor, expert, round(rating, 9) as rating
    from pinned.committed
    where rating is not null
),

disputes as materialized (
    select item, factor, min(rating) as lowest, max(rating) as highest, round(highest - lowest, 9) as gap
    from ratings
    -- A run of 0.1.0 measured the disagreement otherwise, so there every item is looked at.
    where pinned.run().is_before_pooling or item in (
        select item from pinned.scores where round(disagreement - pinned.thresholds().disputed_from, 9) >= 0
    )
    group by item, factor
    having round(gap - pinned.thresholds().disputed_from, 9) >= 0
),

widest as materialized (
    select item, rank, max(gap) as widest_gap, count(*) over () as item_count
    from disputes
    inner join (select item, rank from pinned.scores) using (item)
    group by item, rank
    order by widest_gap desc, rank, item
    limit $row_limit
)

select
    item,
    factor,
    lowest,
    highest,
    item_count,
    pinned.names(list(expert) filter (rating = lowest)) as lowest_experts,
    pinned.names(list(expert) filter (rating = highest)) as highest_experts,
    histogram(floor(rating + 0.5)::integer) as votes
from widest
inner join disputes using (item)
inner join ratings using (item, factor)
group by item, factor, lowest, highest, item_count, widest_gap, gap, rank
order by widest_gap desc, rank, item, gap desc, factor

-- name: leans
-- Grain: one row per expert who can be compared with others, for the $row_limit who lean most on any factor.
select
    expert,
    map(list(factor), list(bias)) as leans,
    max(compared_count) as item_count,
    count(*) over () as expert_count
from pinned.leans
where bias is not null
group by expert
order by max(abs(bias)) desc, expert
limit $row_limit

-- name: agreement
-- Grain: one row per factor on which some item has two ratings.
select factor, alpha
from pinned.alphas

-- name: comments
-- Grain: one row per item in $items that has comments, with the first $row_limit of them, the latest round first.
select
    item,
    count(*) as comment_count,
    arg_min(struct_pack(expert, round, comment), (-round, expert), $row_limit) as comments
from comments
where item in (select unnest($items::varchar[]))
group by item
