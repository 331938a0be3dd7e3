-- Grain: one row per bar, which is $group_size scored items in order of falling score.
with ordered as (
    select rank_score, row_number() over (order by rank_score desc) as position -- equal scores are interchangeable here
    from scores
    where status = 'scored'
),

bars as (
    select
        min(position) as first,
        max(position) as last,
        favg(rank_score) as score,
        fsum(rank_score) as total,
        fsum(rank_score) filter (position <= $top_count) as top_total
    from ordered
    group by (position - 1) // $group_size
)

select
    first,
    last,
    score,
    sum(total) over (order by first) / sum(total) over () as share,
    sum(top_total) over () / sum(total) over () as top_share
from bars
order by first
