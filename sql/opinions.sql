-- What the views about the experts build on. These views and macros are private, in the schema `pinned`.

-- name: stored
-- One of the run's tables, even if a user has registered a frame under its name. A view would lose a plain `memory.`.
create macro pinned.stored(table_name) as table select * from query_table('memory.main.' || table_name);

-- name: decided
-- Grain: one row per item and factor whose rating a meeting has decided.
create view pinned.decided with (defer_binding) as
from query_table('memory.fmea_views.decisions')
where outcome = 'applied';

-- name: committed
-- Grain: one row per scored item, expert and factor. `rating` is the committed rating: null for "don't know".
-- A decided rating is nobody's opinion, so it is left out.
create view pinned.committed with (defer_binding) as
select item, expert, factor, weight, commitment, committed_rating as rating
from pinned.stored('assessments')
anti join pinned.decided using (item, factor)
where not pinned.run().is_before_pooling
union all
from pinned.committed_of_0_1_0;

-- name: leans
-- Grain: one row per expert and factor with a committed rating. The columns are those of `expert_profile`.
-- An expert is compared with the rest of the panel, since a mean that included the expert would hide part of the bias.
create view pinned.leans with (defer_binding) as
with votes as not materialized (
    select item, expert, factor, rating, weight * commitment as vote
    from pinned.committed
    where rating is not null
),

juries as (
    select item, factor, count(*) as jury_size, sum(vote) as jury_vote, sum(vote * rating) as jury_total
    from votes
    group by item, factor
),

gaps as (
    select
        expert,
        factor,
        rating,
        rating - if(jury_size > 1, (jury_total - vote * rating) / nullif(jury_vote - vote, 0), null) as gap
    from votes
    inner join juries using (item, factor)
)

select
    expert,
    factor,
    count(gap) as compared_count,
    favg(rating) as mean_rating,
    round(favg(gap), 9) + 0 as bias, -- adding 0 turns -0.0 into 0.0
    round(favg(abs(gap)), 9) as mean_gap
from gaps
group by expert, factor;

-- name: alphas
-- Grain: one row per factor on which some item has two committed ratings. The columns are those of `agreement`.
-- Krippendorff's alpha for interval data is 1 minus the variance within items over the variance of all the ratings.
create view pinned.alphas with (defer_binding) as
with juries as materialized (
    select factor, count(rating) as size, avg(rating) as mean, var_samp(rating) as within_item
    from pinned.committed
    group by item, factor
    having size > 1
),

factors as (
    select factor, count(*) as item_count, sum(size)::bigint as rating_count, fsum(size * mean) / sum(size) as centre
    from juries
    group by factor
),

-- The spread of all the ratings is that within the items plus that between them.
variances as (
    select
        factor,
        item_count,
        rating_count,
        fsum(size * within_item) / rating_count as within_items,
        fsum((size - 1) * within_item + size * (mean - centre) * (mean - centre)) / (rating_count - 1) as overall
    from juries
    inner join factors using (factor)
    group by factor, item_count, rating_count
)

select
    factor,
    -- Float noise among equal ratings is no variance. Adding 0 turns -0.0 into 0.0.
    if(overall > 1e-20, round(1 - within_items / overall, 12) + 0, null) as alpha,
    item_count,
    rating_count
from variances;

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
-- A factor, a product of ratings, a rating and some experts, as a sentence has them.
create macro pinned.factor_name(factor) as
    case factor when 'S' then 'severity' when 'O' then 'occurrence' when 'D' then 'detection' else factor end;

create macro pinned.product(s, o, d) as
    if(coalesce(s, o, d) is null, null, round(coalesce(s, 1) * coalesce(o, 1) * coalesce(d, 1), 9));

create macro pinned.whole(rating) as floor(round(rating, 9) + 0.5)::integer;

create macro pinned.figure(number) as format('{:g}', round(number::double, 2));

create macro pinned.names(experts) as
    case
        when len(experts) = 1 then experts[1]
        when len(experts) <= 4 then array_to_string(list_sort(experts)[:-2], ', ') || ' and ' || list_max(experts)
        else format('{} and {:,} others', array_to_string(list_sort(experts)[:3], ', '), len(experts) - 3)
    end;

-- name: compared_masses
-- Grain: those of `masses` and `pinned.decided`, in the previous run. The last view stands in where a run has none.
create view pinned.masses_before with (defer_binding) as
from read_parquet(pinned.files('previous_masses'), hive_partitioning = false);

create view pinned.decided_before with (defer_binding) as
select item, factor from read_parquet(pinned.files('previous_decisions'), hive_partitioning = false) where outcome = 'applied';

create view pinned.no_masses as
select '' as item, '' as expert, '' as factor, 0 as rating, 0 as rating_high, 0.0::double as stated_mass
where false;

-- name: stated_masses
-- Grain: one row per item, expert, factor and focal element that an expert stated. "Don't know" has no ends.
create macro pinned.stated_masses(stored, scale) as table
-- Hashed twice, or two experts who swap their ratings would cancel out.
select *, hash(hash(low, high, (mass * 1e9)::integer, factor, expert)) as digest
from (
    select
        item, expert, factor, stated_mass as mass,
        if(rating = 1 and rating_high = scale, null, rating) as low,
        if(rating = 1 and rating_high = scale, null, rating_high) as high
    from query_table(stored)
    where stated_mass > 0
);

-- name: part_in_words
-- One focal element of a belief: `7`, `6-8: 70%` or `?: 30%`.
create macro pinned.part_in_words(low, high, mass) as
    coalesce(low || if(high = low, '', '-' || high), '?') || if(mass > 1 - 1e-9, '', printf(': %.4g%%', 100 * mass));
