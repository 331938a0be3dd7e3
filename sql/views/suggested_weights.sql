-- A weight for each expert, from how close they stay to their colleagues: one row per expert, the highest first. It
-- measures agreement, not truth, and is never applied unasked. Empty after `--scores-only`.
--
-- A gap is an expert's committed rating minus the mean of the others', weighted by their commitment. With g the mean
-- squared gap of the run, an expert with n gaps gets (n + 20) / (their sum of squared gaps + 20 g). The run's own
-- weights play no part, so that feeding the result back does not move it.
--
-- Columns:
--   run_id: The run.
--   expert: The expert.
--   weight: From 0 to 1; the closest expert gets 1. One without gaps counts as average.
--   gap_count: How many of the expert's ratings could be compared with the others' mean.
--   typical_gap: The root mean square of the gaps to that mean. Null without any.
--   bias: The mean gap. Positive means graver than the rest.
create view fmea_views.suggested_weights with (defer_binding) as
with juries as (
    select item, factor, sum(commitment) as jury_commitment, sum(commitment * rating) as jury_total
    from pinned.committed
    group by item, factor
    having count(rating) > 1
),

gaps as (
    -- Rounded, so that float noise in a unanimous panel is no gap.
    select
        expert,
        round(rating - (jury_total - commitment * rating) / nullif(jury_commitment - commitment, 0), 9) as gap
    from pinned.committed
    left join juries using (item, factor)
),

experts as (
    select expert, count(gap) as gap_count, coalesce(fsum(gap * gap), 0) as squares, favg(gap) as bias
    from gaps
    group by expert
),

run as (
    -- Each expert starts with this many average gaps, so that a few items decide little.
    select 20 as prior_count, fsum(squares) / nullif(sum(gap_count), 0) as mean_square
    from experts
),

closeness as (
    select *, if(mean_square > 0, (gap_count + prior_count) / (squares + prior_count * mean_square), 1) as closeness
    from experts
    cross join run
)

select
    pinned.run().run_id as run_id,
    expert,
    round(closeness / max(closeness) over (), 9) as weight,
    gap_count,
    round(sqrt(squares / nullif(gap_count, 0)), 9) as typical_gap,
    round(bias, 9) + 0 as bias -- adding 0 turns -0.0 into 0.0
from closeness
order by weight desc, expert;
