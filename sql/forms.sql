-- What `fmea forms` reads from a published run, to write the next round.

-- name: items
-- Grain: one row per item that is in urgent need of review or is among the $held_back, in the order of its worksheet.
select item, component, failure_mode, description, effect, cause, source, source_row, controls
from scores
left join (select item, min(controls) as controls from actions group by item) using (item)
where item in (select item from review where is_urgent) or item in (select unnest($held_back::varchar[]))
order by source, source_row, rank, item

-- name: bad_cells
-- Grain: one row per problem of the held-back items that new answers can mend, as each problem is one factor's.
select item, factor, expert
from rejects
where item is not null
qualify bool_and(coalesce(factor in (select unnest($factors)), false)) over (partition by item)
order by item, factor, expert

-- name: answers
-- Grain: one row per item, factor and expert. They are ordered by what was said, so the order gives no name away.
select
    item,
    factor,
    expert,
    list((rating, rating_high, stated_mass) order by rating_high - rating + 1 = $scale, rating, rating_high) as elements
from masses
where stated_mass is not null and item in (select unnest($items))
group by item, factor, expert
order by
    item,
    factor,
    sum((rating + rating_high) * stated_mass) filter (rating_high - rating + 1 < $scale)
    / sum(stated_mass) filter (rating_high - rating + 1 < $scale) nulls last,
    elements

-- name: remarks
-- Grain: one row per item, with the comments of all the rounds and no names.
select item, list(comment order by first_round, comment)
from (
    select item, comment, min(round) as first_round
    from comments
    group by item, comment
)
group by item

-- name: experts
-- Grain: one row per expert who rated a scored item.
select distinct expert
from assessments
order by expert

-- name: decided
-- Grain: one row per item and factor whose rating was decided.
select item, factor, rating, experts_said
from pinned.decided

-- name: held_back_ratings
-- Grain: one row per held-back item and rated factor.
select item, factor, experts_said
from held_back_ratings

-- name: agenda
-- Grain: one row per held-back or urgent item, as a struct: the urgent ones first, by how pressing they are.
with chosen as materialized (
    select * from pinned.review_flags where is_urgent
),

reasons as (
    select item, urgent_reasons as why, row_number() over (order by place) as turn
    from pinned.with_reasons('chosen')
    union all
    select
        item,
        'Held back: ' || string_agg(concat_ws(': ', expert, message), ' ' order by factor, expert, location, message),
        null
    from rejects
    where item is not null
    group by item
)

select struct_pack(
    item, cause, effect,
    failure_mode := coalesce(failure_mode, description),
    document := if((select min(document) != max(document) from scores), document, null),
    priority := action_priority,
    why := reasons.why || if(stated_scale < pinned.scale(), format(' Decide on its own scale, 1 to {}.', stated_scale), '')
)
from scores
inner join reasons using (item)
order by reasons.turn nulls last, source, source_row, item

-- name: earlier_decisions
-- Grain: one row per row of `decisions`, as a struct.
select struct_pack(item, failure_mode, cause, factor, rating, reason, decided_by, date, outcome, location)
from decisions
order by date, item, location
