-- How each expert rates, over the scored items: one row per expert and factor. Decided ratings are left out.
-- Empty after `--scores-only`.
--
-- Columns:
--   run_id: The run.
--   expert: The expert.
--   factor: The factor.
--   item_count: The number of items on which the expert answered, even with "don't know".
--   compared_count: The number of items that both the expert and someone else rated.
--   weight: The expert's weight for the factor.
--   mean_rating: The expert's mean rating. Null for one who only said "don't know".
--   bias: The mean of the expert's rating minus the others' pooled one. Positive means graver. Null with nobody to
--     compare with.
--   mean_gap: The same without the sign.
--   uncertainty: How widely the expert's beliefs spread, in ratings: the root of their mean variance. 0 if always sure.
--   sure_share: The share of answers that are one sure rating.
--   mean_ignorance: The mean share of belief on "don't know".
--   mean_deng_entropy: The mean of `assessments.deng_entropy`. Even a sure rating has 0.92.
--   mean_ambiguity: The mean of `assessments.ambiguity`.
create view expert_profile with (defer_binding) as
with measures as (
    select
        expert,
        factor,
        count(*) as item_count,
        max(weight) as weight,
        favg(expected_rating * expected_rating) as mean_squared_rating,
        favg(deng_entropy) as mean_deng_entropy,
        favg(ambiguity) as mean_ambiguity
    from assessments
    anti join pinned.decided using (item, factor)
    group by expert, factor
),

beliefs as (
    select
        expert,
        factor,
        -- The mean square of an even spread over n ratings is its midpoint squared, plus (n * n - 1) / 12.
        fsum(stated_mass * (midpoint * midpoint + (n * n - 1) / 12)) as squares,
        count(*) filter (rating = rating_high and stated_mass = 1) as sure_count,
        fsum(if(rating = 1 and rating_high = pinned.scale(), stated_mass, 0)) as ignorance
    from (select *, (rating + rating_high) / 2 as midpoint, rating_high - rating + 1 as n from masses)
    anti join pinned.decided using (item, factor)
    where stated_mass is not null
    group by expert, factor
)

select
    pinned.run().run_id as run_id,
    expert,
    factor,
    item_count,
    coalesce(compared_count, 0) as compared_count,
    weight,
    mean_rating,
    bias,
    mean_gap,
    sqrt(greatest(round(squares / item_count - mean_squared_rating, 11), 0)) + 0 as uncertainty,
    sure_count / item_count as sure_share,
    ignorance / item_count as mean_ignorance,
    mean_deng_entropy,
    mean_ambiguity
from measures
inner join beliefs using (expert, factor)
left join pinned.leans using (expert, factor)
order by expert, factor;
