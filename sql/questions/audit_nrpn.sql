-- Does nRPN, worked out again in plain SQL from what the experts stated, equal the published score?
--
-- Grain: one row per scored item, the largest difference first. Empty after --scores-only.
-- It shares no code with the job, and uses only `stated_mass` and the weights in the run's manifest.
with settings as (
    select settings
    from read_json(
        pinned.manifest_files()[-1:],  -- the last is this run's
        format = 'unstructured',
        hive_partitioning = false,
        columns = {
            settings: 'struct(
                factor_weights map(varchar, double),
                expert_weights struct(expert varchar, factor varchar, weight double)[]
            )'
        }
    )
),

factors as (
    select unnest(map_keys(settings.factor_weights)) as factor, unnest(map_values(settings.factor_weights)) as exponent
    from settings
),

entries as (
    select unnest(settings.expert_weights, recursive := true)
    from settings
),

-- A CSV of `fmea query` has an apostrophe before a name that looks like a formula.
listed_weights as (
    select * from entries
    union all
    select * replace (expert[2:] as expert)
    from entries
    where regexp_matches(expert, '^''[-=+@＝＋－＠]') and expert[2:] not in (select expert from entries)
),

-- The entry for an expert and a factor wins over the one for the expert. An unlisted weight is 1.
weights as (
    select experts.expert, factors.factor, coalesce(specific.weight, general.weight, 1) as weight
    from (select distinct expert from masses) as experts
    cross join factors
    left join listed_weights as specific on specific.expert = experts.expert and specific.factor = factors.factor
    left join listed_weights as general on general.expert = experts.expert and general.factor is null
),

stated as (
    select
        item, expert, factor, rating, rating_high, stated_mass,
        count(*) over (partition by item, expert, factor) as elements
    from masses
    where stated_mass is not null
),

-- A sure rating x becomes {x - 1: 0.1, x: 0.8, x + 1: 0.1}.
widened as (
    select item, expert, factor, rating + step as rating, rating_high + step as rating_high, share as mass, 3 as elements
    from stated
    cross join (values (-1, 0.1::double), (0, 0.8), (1, 0.1)) as neighbours (step, share)
    where elements = 1 and rating = rating_high
    union all
    select item, expert, factor, rating, rating_high, stated_mass, elements
    from stated
    where elements > 1 or rating < rating_high
),

negated as (
    select * replace (if(elements = 1, mass, (1 - mass) / (elements - 1)) as mass)
    from widened
),

-- The expected rating, to the power of exp(-Deng entropy).
terms as (
    select
        item,
        expert,
        factor,
        pow(
            sum(mass * (rating + rating_high) / 2),
            exp(sum(case when mass > 0 then mass * (log2(mass) - log2(pow(2, rating_high - rating + 1) - 1)) end))
        ) as term
    from negated
    group by item, expert, factor
),

-- An expert who skipped a factor takes the weighted mean of those who rated it.
jury_terms as (
    select item, factor, sum(weight * term) / sum(weight) as jury_term
    from terms
    join weights using (expert, factor)
    group by item, factor
),

expert_scores as (
    select item, expert, avg(weight) as weight, product(pow(coalesce(term, jury_term), exponent)) as score
    from (select distinct item, expert from terms)
    join jury_terms using (item)
    join factors using (factor)
    join weights using (expert, factor)
    left join terms using (item, expert, factor)
    group by item, expert
),

item_scores as (
    select item, sum(weight * score) / sum(weight) as recomputed
    from expert_scores
    group by item
)

select item, scores.nrpn, item_scores.recomputed, item_scores.recomputed - scores.nrpn as difference, scores.document
from scores
join item_scores using (item)
order by round(abs(difference), 9) desc nulls last, item;
