-- How a panel rated: its disputes, each expert's lean, and its comments.

-- name: disputes
-- Grain: one row per disputed factor of an item in $items, the widest gap first. "Don't know" stands at neither end.
with ratings as materialized (
    select item, factor, expert, round(rating, 9) as rating
    from pinned.committed
    where rating is not null and item in (select unnest($items::varchar[]))
),

disputes as (
    select item, factor, min(rating) as lowest, max(rating) as highest, round(highest - lowest, 9) as gap
    from ratings
    group by item, factor
    having round(gap - pinned.thresholds().disputed_from, 9) >= 0
)

select
    item,
    factor,
    lowest,
    highest,
    pinned.names(list(expert) filter (rating = lowest)) as lowest_experts,
    pinned.names(list(expert) filter (rating = highest)) as highest_experts,
    histogram(floor(rating + 0.5)::integer) as votes
from disputes
inner join ratings using (item, factor)
group by item, factor, lowest, highest, gap
order by item, gap desc, factor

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
-- Grain: one row per item of the table that has comments, with the first $row_limit of them, the latest round first.
select
    item,
    count(*) as comment_count,
    arg_min(struct_pack(expert, round, comment), (-round, expert), $row_limit) as comments
from comments
where item in (from pinned.shown)
group by item
