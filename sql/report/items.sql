-- Which items the page names, and what it shows of each.

-- name: leading
-- Grain: one row per item, for the first $row_limit of the ranking, unscored items last.
select item
from scores
order by rank nulls last, item
limit $row_limit

-- name: of_priority
-- Grain: one row per item of the priority $priority, for the first $row_limit. Understated items have their own list.
select item
from scores
where action_priority = $priority and not is_understated
order by rank, item
limit $row_limit

-- name: understated
-- Grain: one row per understated item, for the $row_limit gravest. Their rank is what misleads, so it does not choose them.
select item
from scores
where is_understated
order by round(severity * occurrence * detection, 9) desc, rank, item
limit $row_limit

-- name: severe
-- Grain: one row per item that an expert rated near the top of the severity scale, for the first $row_limit.
select item
from pinned.review_flags
where is_severe
order by rank, item
limit $row_limit

-- name: unscored
-- Grain: one row per item without a score, for the first $row_limit, held-back items first.
select item
from scores
where status != 'scored'
order by status, item
limit $row_limit

-- name: scores
-- Grain: one row per item in $items, in the order of the ranking, with the columns that pass through from --items.
select *
from scores
where scores.item in (select unnest($items::varchar[]))
order by rank nulls last, item

-- name: reviews
-- Grain: one row per item in $items that needs a second look.
with chosen as materialized (
    select * from pinned.review_flags where is_of_concern and item in (select unnest($items::varchar[]))
)

select item, reasons, urgent_reasons, in_brief, is_urgent, is_severe, is_disputed
from pinned.with_reasons('chosen')

-- name: decisions
-- Grain: one row per item in $items with a decided rating, and those in words.
select
    item,
    list(
        format(
            'Decided on {}{}: {} {}{}{}. {}', date, coalesce(' by ' || decided_by, ''), pinned.factor_name(factor), rating,
            if(is_revised, ' (since revised)', ''), coalesce(', where the experts said ' || experts_said, ''), coalesce(reason, '')
        )
        order by date, factor
    ) as sentences
from pinned.decided
where item in (select unnest($items::varchar[]))
group by item

-- name: unknown_factors
-- Grain: one row per item with a factor that nobody knows.
select item, list(factor) as factors
from pinned.unknown_factors
group by item

-- name: changes
-- Grain: one row per item in $items that changed, or whose priority did.
select
    item, kind, score, previous_score, score_change, rank,
    previous_rank, status, previous_status, action_priority, previous_action_priority, previous_item, severity_change,
    occurrence_change, detection_change, is_pooling_changed
from pinned.moves
where item in (select unnest($items::varchar[]))

-- name: rejects
-- Grain: one row per held-back item in $items, with its first $row_limit problems.
select
    item,
    count(*) as problem_count,
    -- A shorter location comes first, so that row 9 precedes row 10.
    arg_min(struct_pack(message, location), (length(location), location, message), $row_limit) as problems
from rejects
where item in (select unnest($items::varchar[]))
group by item

-- name: beliefs
-- Grain: one row per item in $items, expert and factor, with the stated masses.
-- Of a panel larger than $expert_limit, the experts farthest from its mean are kept, so that no dissenter is lost.
with chosen as materialized (
    select item, expert, factor, weight, rating as committed_rating
    from pinned.committed
    where item in (select unnest($items::varchar[]))
),

gaps as (
    select item, expert, abs(committed_rating - avg(committed_rating) over (partition by item, factor)) as gap
    from chosen
),

kept as (
    select item, expert
    from gaps
    group by item, expert
    qualify row_number() over (partition by item order by round(max(gap), 9) desc nulls last, expert) <= $expert_limit
),

stated as (
    select item, expert, factor, rating, rating_high, stated_mass
    from masses
    where item in (select unnest($items::varchar[])) and stated_mass is not null
)

select
    item,
    expert,
    factor,
    any_value(weight) as weight,
    list({low: rating, high: rating_high, mass: stated_mass} order by rating_high - rating, rating) as focals
from stated
inner join kept using (item, expert)
inner join chosen using (item, expert, factor)
group by item, expert, factor
order by item, expert, factor
