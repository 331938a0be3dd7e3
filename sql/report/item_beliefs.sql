-- Grain: one row per item in $items, expert and factor, with the stated masses.
-- Of a panel larger than $expert_limit, the experts farthest from its mean are kept, so that no dissenter is lost.
with chosen as materialized (
    select item, expert, factor, weight, expected_rating
    from assessments
    where item in (select unnest($items::varchar[]))
),

gaps as (
    select item, expert, abs(expected_rating - avg(expected_rating) over (partition by item, factor)) as gap
    from chosen
),

kept as (
    select item, expert
    from gaps
    group by item, expert
    qualify row_number() over (partition by item order by round(max(gap), 9) desc, expert) <= $expert_limit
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
