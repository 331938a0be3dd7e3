-- Which items need a second look, and how urgently. `_query/checks.py` fills each double brace from checks.yaml.

create macro pinned.thresholds() as {
    -- The top tenth of the scale: 9 and 10 are the safety and legal failures, on which many customers demand action.
    severe_from: ceil(pinned.scale() * 9 / 10),
    -- A third of the scale, 3 on 1 to 10. On a short scale, neighbouring ratings are no dispute.
    disputed_from: least(greatest((pinned.scale() - 1) / 3, 1.5), pinned.scale() - 1),
    -- 4 on 1 to 10. Ordinary scatter of under one rating puts two of five experts 3 apart on one item in seven.
    widely_disputed_from: least(greatest((pinned.scale() - 1) * 4 / 9, 2), pinned.scale() - 1),
    -- One chance in four. A lone dissenter among five gives less, and is judged by the gap instead.
    could_be_high_from: 0.25,
    -- Even the surest expert leaves as much on "don't know" as on any rating.
    unknown_from: 0.5
};

-- Grain: one row per item whose ranking score rests on a fallback, with the factors on which it does.
-- `scores` alone does not tell which method fell back, so after --scores-only any method's fallback counts.
create view pinned.ranking_fallbacks with (defer_binding) as
select item, list(factor order by factor) as factors
from pinned.stored('fused_ratings')
where is_fallback and method = pinned.run().ranking_fusion
group by item
union all
select item, null
from pinned.scores
where is_fallback and pinned.run().ranking_fusion is not null and pinned.run().is_scores_only;

-- Grain: one row per item that one expert finds severe, a dispute's width above the pooled rating of the others.
create view pinned.dissents with (defer_binding) as
with suspects as not materialized (
    select item, severity, severity_max, expert_count
    from pinned.scores
    where severity_max >= pinned.thresholds().severe_from
        and (
            round(disagreement - pinned.thresholds().disputed_from, 9) >= 0
            or (pinned.run().is_before_pooling and not pinned.run().is_scores_only)
        )
),

placed as (
    select
        item, expert, rating, weight * commitment as vote,
        row_number() over (partition by item order by round(rating, 9) desc, expert) = 1 as is_top
    from pinned.committed
    where factor = 'S' and rating is not null and item in (select item from suspects)
),

tops as (
    select
        item,
        any_value(expert) filter (is_top) as expert,
        any_value(rating) filter (is_top) as rating,
        sum(vote * rating) filter (not is_top) / sum(vote) filter (not is_top) as rest
    from placed
    group by item
    union all
    -- Without the detail tables, the experts are taken to be sure and equal.
    select item, null, severity_max, (severity * expert_count - severity_max) / nullif(expert_count - 1, 0)
    from suspects
    where pinned.run().is_scores_only
)

select *
from tops
-- The rating is rounded as for the Action Priority, so "9, or perhaps 8" is a 9.
where round(rating, 9) + 0.5 >= pinned.thresholds().severe_from
    and round(rating - rest - pinned.thresholds().disputed_from, 9) >= 0;

-- Grain: one row per item of `review`.
create view pinned.review_flags with (defer_binding) as
with totals as (
    select count(*) filter (action_priority = 'H') as high_count, ceil(count(rank) / 4) as quarter
    from pinned.scores
),

decided_items as (
    select
        item,
        min(experts_priority) as experts_priority,
        bool_or(factor = 'S' and not is_revised) as is_severity_decided,
        pinned.names(list(pinned.factor_name(factor)) filter (not is_revised)) as decided_factors
    from pinned.decided
    group by item
),

-- Without the user's own columns, which may have any name.
scored as (
    select
        run_id, item, component, document, description, failure_mode, rank, rank_score, action_priority, p_high, severity,
        occurrence, detection, severity_max, disagreement, ignorance, rank_best, rank_worst, is_understated, is_fallback
    from pinned.scores
    where status = 'scored'
),

-- What the checks look at.
items as (
    select
        run_id, item, component, document, rank, rank_score, action_priority, p_high, severity, occurrence,
        detection, severity_max, disagreement, rank_best, rank_worst, high_count, quarter, experts_priority,
        is_severity_decided, decided_factors,
        is_understated as is_ranked_low,
        coalesce(is_fallback, false) as is_fallback,
        coalesce(description, failure_mode) as description,
        coalesce(ignorance, old_ignorance, (severity is not null and severity_max is null)::double) as ignorance,
        coalesce(old_gap, disagreement) as gap,
        dissents.expert as dissenter,
        dissents.rating as dissenting_rating,
        dissents.rest as others_rating,
        fallbacks.item is not null as has_fallen_back,
        fallbacks.factors as fallback_factors
    from scored
    cross join totals
    left join pinned.doubts_of_0_1_0 using (item)
    left join decided_items using (item)
    left join pinned.dissents using (item)
    left join pinned.ranking_fallbacks as fallbacks using (item)
),

flagged as (
    select *, {{flags}}
    from items
),

counted as (
    select
        *,
        -- The five flags that the view `review` shows.
        is_understated::bigint + is_severe::bigint + is_disputed::bigint + is_fallback::bigint
        + is_method_dependent::bigint as reason_count,
        {{urgent_count}} as urgent_count,
        {{lesser_count}} as lesser_count
    from flagged
)

select
    *,
    urgent_count > 0 as is_urgent,
    -- False where the only flag is the fallback of a method that does not rank.
    is_urgent or lesser_count > 0 as is_of_concern,
    -- These two leave out the lesser checks of an urgent item.
    if(is_urgent, {{urgent_names}}, {{lesser_names}}) as leading_checks,
    if(is_urgent, {{urgent_in_brief}}, {{lesser_in_brief}}) as in_brief,
    -- Sorts the most pressing first. An item that is High already gets action whatever a second look finds.
    (
        -urgent_count,
        if(is_urgent, if(action_priority = 'H', 1, -round(coalesce(p_high, 0), 9)), 0),
        -lesser_count,
        rank,
        item
    ) as place
from counted
where reason_count > 0 or is_of_concern;
