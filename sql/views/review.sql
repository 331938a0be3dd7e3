-- The scored items that need a second look, with the reasons in words: one row per item, sorted by `rank`, then `item`.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   component: Its component.
--   description: Its description.
--   rank: Its rank.
--   rank_score: The score of the ranking method.
--   action_priority: H, M or L.
--   reasons: Every reason that applies, as sentences.
--   reason_count: How many of the five reasons apply.
--   is_understated: The priority is H, yet `rank` is greater than the number of H items.
--   is_severe: An expert gave mass to a severity of at least 90% of the highest rating: 9 of 10, 5 of 5, 18 of 20.
--   is_disputed: Two experts are a third of the scale apart on a factor (3 on 1 to 10), and at least 1.5 ratings
--     (1 on a scale of 2).
--   is_fallback: A fusion method met total conflict on a factor and used the experts' mean.
--   is_method_dependent: One method ranks the item in the top quarter, and another at least a quarter of the scored
--     items lower.
--   severity_max: The highest severity that any expert gave mass to, ignorance aside.
--   disagreement: The largest gap between two experts' expected ratings on any one factor.
--   rank_best: The best overall rank among the methods computed.
--   rank_worst: The worst overall rank among the methods computed.
create view review with (defer_binding) as
with thresholds as (
    select
        count(*) filter (action_priority = 'H') as high_count,
        ceil(count(*) / 4) as quarter,
        pinned.run().scale as scale,
        ceil(pinned.run().scale * 9 / 10) as severe_from,
        least(greatest((pinned.run().scale - 1) / 3, 1.5), pinned.run().scale - 1) as disputed_from
    from scores
    where scores.status = 'scored'
),

items as (
    select
        run_id, item, component, description, rank, rank_score, action_priority,
        is_understated, is_fallback, severity_max, disagreement, rank_best, rank_worst
    from scores
    where status = 'scored'
),

flagged as (
    select
        * exclude (is_understated, is_fallback),
        coalesce(is_understated, false) as is_understated,
        coalesce(severity_max >= severe_from, false) as is_severe,
        coalesce(round(disagreement, 9) >= round(disputed_from, 9), false) as is_disputed,
        coalesce(is_fallback, false) as is_fallback,
        rank_best <= quarter and rank_worst - rank_best >= quarter as is_method_dependent
    from items
    cross join thresholds
),

counted as (
    select
        *,
        is_understated::bigint + is_severe::bigint + is_disputed::bigint + is_fallback::bigint
        + is_method_dependent::bigint as reason_count
    from flagged
)

select
    run_id,
    item,
    component,
    description,
    rank,
    rank_score,
    action_priority,
    concat_ws(
        ' ',
        case
            when is_understated
                then format('Understated: High priority, yet ranked {:,}, outside the top {:,}.', rank, high_count)
        end,
        case when is_severe then format('Severe: an expert puts severity at {} of {}.', severity_max, scale) end,
        case when is_disputed then format('Wide disagreement: experts differ by {:g}.', round(disagreement, 2)) end,
        case when is_fallback then 'Fusion fallback: the experts are in total conflict, so a fusion method used their mean.' end,
        case
            when is_method_dependent
                then format('The rank depends on the method: from {:,} to {:,}.', rank_best, rank_worst)
        end
    ) as reasons,
    reason_count,
    is_understated,
    is_severe,
    is_disputed,
    is_fallback,
    is_method_dependent,
    severity_max,
    disagreement,
    rank_best,
    rank_worst
from counted
where reason_count > 0
order by rank, item;
