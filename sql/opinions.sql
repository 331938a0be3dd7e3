-- What the views about the experts build on. These views and macros are private, in the schema `pinned`.

-- name: stored
-- One of the run's tables, even if a user has registered a frame under its name. A view would lose a plain `memory.`.
create macro pinned.stored(table_name) as table select * from query_table('memory.main.' || table_name);

-- name: committed
-- Grain: one row per scored item, expert and factor. `rating` is the committed rating: null for "don't know".
-- A run of 0.1.0 did not store the two figures, so there they are worked out from the masses.
create view pinned.committed with (defer_binding) as
with stated as (
    select
        item,
        expert,
        factor,
        weight,
        (rating + rating_high) / 2 as midpoint,
        if(rating = 1 and rating_high = pinned.scale(), 0, stated_mass) as mass
    from pinned.stored('masses')
    inner join pinned.stored('assessments') using (item, expert, factor)
    where stated_mass is not null and pinned.run().is_before_pooling
)

select item, expert, factor, weight, commitment, committed_rating as rating
from pinned.stored('assessments')
where not pinned.run().is_before_pooling
union all
select item, expert, factor, weight, least(sum(mass), 1), sum(mass * midpoint) / nullif(sum(mass), 0)
from stated
group by item, expert, factor, weight;

-- name: unknown_factors
-- Grain: one row per item and factor to which nobody commits. `scores` has the middle of the scale there.
create view pinned.unknown_factors with (defer_binding) as
with suspects as (
    select item, severity, occurrence, detection, severity_max, ignorance, (pinned.scale() + 1) / 2 as middle
    from pinned.scores
    where status = 'scored' and coalesce(ignorance, 1) = 1
)

select item, factor
from pinned.committed
where item in (select item from suspects)
group by item, factor
having max(commitment) = 0
union all
-- Without the detail tables, the figures in `scores` must tell.
select
    item,
    unnest(list_filter(
        [
            if(severity is not null and severity_max is null, 'S', null),
            if(ignorance = 1 and round(occurrence, 9) = middle, 'O', null),
            if(ignorance = 1 and round(detection, 9) = middle, 'D', null)
        ],
        lambda factor: factor is not null
    ))
from suspects
where pinned.run().is_scores_only;

-- name: wording
-- A factor, a rating and some experts, as a sentence has them.
create macro pinned.factor_name(factor) as
    case factor when 'S' then 'severity' when 'O' then 'occurrence' when 'D' then 'detection' else factor end;

create macro pinned.figure(number) as format('{:g}', round(number::double, 2));

create macro pinned.names(experts) as
    case
        when len(experts) = 1 then experts[1]
        when len(experts) <= 4 then array_to_string(list_sort(experts)[:-2], ', ') || ' and ' || list_max(experts)
        else format('{} and {:,} others', array_to_string(list_sort(experts)[:3], ', '), len(experts) - 3)
    end;
