-- What the views need for a run of 0.1.0, which counted "don't know" as the middle of the scale in `severity`,
-- `occurrence`, `detection` and `disagreement`. Each view here is empty unless such a run is read.

-- Whether the previous run is of 0.1.0, and this one is not.
create macro pinned.is_pooling_changed() as
    coalesce(pinned.previous_version() = '0.1.0' and pinned.run().product_version != '0.1.0', false);

-- Grain: that of `pinned.committed`. The run did not store the two figures, so they are worked out from the masses.
create view pinned.committed_of_0_1_0 with (defer_binding) as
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

select
    item, expert, factor, weight,
    least(sum(mass), 1) as commitment,
    sum(mass * midpoint) / nullif(sum(mass), 0) as rating
from stated
group by item, expert, factor, weight;

-- Grain: one row per scored item, with the `ignorance` and the `disagreement` that it would have today.
create view pinned.doubts_of_0_1_0 with (defer_binding) as
with factors as (
    select item, 1 - max(commitment) as ignorance, coalesce(max(rating) - min(rating), 0) as gap
    from pinned.committed_of_0_1_0
    group by item, factor
)

select item, max(ignorance) as old_ignorance, max(gap) as old_gap
from factors
group by item;

-- What `review` says of an item whose experts are far apart only because one of them does not know.
create macro pinned.false_dispute_of_0_1_0() as
    'Doubt: this run of 0.1.0 took "don''t know" for a rating. Score it again.';

-- Grain: one row per scored item of this run, if the previous one is of 0.1.0. The ratings are averaged as they were
-- then, so that in `changes` only the experts can move one.
create view pinned.means_of_0_1_0 with (defer_binding) as
select
    item,
    weighted_avg(if(factor = 'S', expected_rating, null), weight) as severity,
    weighted_avg(if(factor = 'O', expected_rating, null), weight) as occurrence,
    weighted_avg(if(factor = 'D', expected_rating, null), weight) as detection
from query_table(if(pinned.is_pooling_changed(), 'main.assessments', 'pinned.no_assessments'))
group by item;

-- Stands in for `assessments` where a query has no need of that file.
create view pinned.no_assessments as
select '' as item, '' as factor, 0.0::double as weight, 0.0::double as expected_rating
where false;
