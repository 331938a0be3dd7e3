-- What `fmea score` shows of the run that it has published. The report shares `against_pooled`, and `fmea check` the
-- findings.

-- name: top
-- Grain: one row per item, for the first $row_limit of the ranking, which is the order of the file.
select
    rank, item, component, coalesce(description, failure_mode) as description, rank_score, severity, occurrence,
    detection, pinned.product(severity, occurrence, detection) as rpn, ignorance, action_priority, is_understated,
    if((select min(document) != max(document) from pinned.scores), document, null) as document
from pinned.scores
where status = 'scored'
limit $row_limit

-- name: unknown_factors
-- Grain: one row per item in $items and factor in $factors that nobody knows.
select item, factor
from pinned.unknown_factors
where list_contains($items::varchar[], item) and list_contains($factors::varchar[], factor)

-- name: choose_urgent
-- Grain: one row per urgent item, for the $row_limit most pressing.
create temp table chosen as
select *, count(*) over () as item_count
from pinned.review_flags
where is_urgent
order by place
limit $row_limit

-- name: urgent_in_brief
-- Grain: one row per chosen item, with reasons that need no further table.
select item_count, rank, item, description, action_priority, in_brief as urgent_reasons
from chosen
order by place

-- name: urgent_in_full
-- Grain: one row per chosen item.
select item_count, rank, item, description, action_priority, urgent_reasons
from pinned.with_reasons('chosen')
order by place

-- name: latest_decision
-- Grain: one row, if any decision applies.
select
    format('{} {} for item {}', pinned.factor_name(factor), rating, item)
    || coalesce(', where the experts had ' || pinned.figure(experts_rating), '') as words
from pinned.decided
order by date desc, item, factor
limit 1

-- name: future_decisions
-- Grain: one row, if any decision is dated after the run.
select count(*) as decision_count, min(date) as first_date
from decisions
where outcome = 'future'
having decision_count > 0

-- name: findings
-- Grain: one row per rule that has findings, the commonest first.
select rule, count(*) as finding_count
from findings
group by rule
order by finding_count desc, rule

-- name: first_findings
-- Grain: the same, with the finding of the highest ranked item.
select rule, count(*) as finding_count, unnest(arg_min({item: item, message: message}, (rank is null, rank, item)))
from findings
group by rule
order by finding_count desc, rule

-- name: ranking_fallbacks
-- Grain: one row. The number of juries on which the ranking method fell back; after --scores-only, of items.
select coalesce(sum(coalesce(len(factors), 1)), 0)::bigint as fallback_count
from pinned.ranking_fallbacks

-- name: against_pooled
-- Grain: one row. How the ranking's top $top_count differs from that of pooled_rpn. A tie for the last place counts whole.
select
    count(*) filter (rank <= $top_count) as leader_count,
    count(*) filter (rank <= $top_count and pooled_rpn_rank > $top_count) as intruder_count,
    bool_or(rank = 1 and pooled_rpn_rank = 1) as has_same_first,
    -- The gravest item that the ranking leaves out of its top, else the gravest that it ranks lower.
    arg_min(
        {item: item, name: coalesce(failure_mode, description), rank: rank, pooled_rank: pooled_rpn_rank},
        (rank <= $top_count, pooled_rpn_rank, rank, item)
    ) filter (pooled_rpn_rank <= $top_count and rank > pooled_rpn_rank) as overlooked,
    -- Where nrpn ties what pooled_rpn tells apart, none may be ranked lower.
    arg_max(
        {item: item, name: coalesce(failure_mode, description), rank: rank, pooled_rank: pooled_rpn_rank},
        (pooled_rpn_rank, item)
    ) as overrated
from pinned.scores
where rank <= $top_count or pooled_rpn_rank <= $top_count
