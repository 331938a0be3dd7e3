-- The report's figures and charts, over all the items of a run.

-- name: totals
-- Grain: one row, for the whole run.
select
    count(*) as item_count,
    count(*) filter (status = 'scored') as scored,
    count(*) filter (status = 'held_back') as held_back,
    count(*) filter (status = 'unrated') as unrated,
    count(coalesce(failure_mode, description)) as named,
    count(action_priority) as prioritised,
    count(*) filter (action_priority = 'H') as high,
    count(*) filter (action_priority = 'M') as medium,
    count(*) filter (is_understated) as understated,
    (select count(*) from pinned.ranking_fallbacks) as fallback,
    count(*) filter (status = 'scored' and expert_count = 1) as one_expert,
    count(*) filter (rpn_high - rpn_low > 1e-9) as ranged
from scores

-- name: has_uncertain_rating
-- Grain: one row. Whether anybody gave anything but one sure rating.
select exists (
    select 1 from masses where stated_mass < 1 or rating < rating_high
) as has_uncertain_rating

-- name: review_summary
-- Grain: one row. How many items each reason flags, and the $row_limit most pressing items, the urgent ones first.
select
    count(*) as total,
    count(*) filter (is_urgent) as is_urgent,
    count(*) filter (is_severe) as is_severe,
    histogram(leading_checks) as by_checks,
    count(*) filter (is_ranking_fallback and reason_count = 1 and not is_urgent) as only_fallback,
    coalesce(arg_min(item, place, $row_limit), []) as leaders
from pinned.review_flags
where is_of_concern

-- name: note_moves
-- Grain: one row per item that changed, or whose priority did. Pairing the two runs is slow, so it is done once.
-- The priority can move while the ranking score stays.
create table pinned.moves as
select *, if(change = 'unchanged', 'priority_changed', change) as kind
from changes
where change != 'unchanged' or action_priority != previous_action_priority

-- name: compared_run
-- Grain: one row.
select pinned.previous_run().as_of as previous_as_of, pinned.is_settings_changed() as is_settings_changed

-- name: change_summary
-- Grain: one row per kind of change, with the $row_limit items of that kind that matter most:
-- those that entered or left High priority, then those nearest the top in either run.
with placed as (
    select
        * replace (coalesce(item, previous_item) as item),
        coalesce(action_priority = 'H', false) as is_high,
        coalesce(previous_action_priority = 'H', false) as was_high,
        case when is_high and not was_high then 0 when was_high and not is_high then 1 else 2 end as urgency,
        coalesce(least(rank, previous_rank), 9223372036854775807) as best_rank
    from pinned.moves
)

select
    kind,
    count(*) as item_count,
    count(*) filter (urgency = 0) as newly_high,
    arg_min(
        struct_pack(
            urgency, best_rank, item, description, kind, score, previous_score, score_change, rank, previous_rank,
            status, previous_status, action_priority, previous_action_priority, previous_item, severity_change,
            occurrence_change, detection_change, is_pooling_changed
        ),
        (urgency, best_rank, item),
        $row_limit
    ) as leaders
from placed
group by kind
order by kind

-- name: reject_summary
-- Grain: one row per broken rule, with its first $row_limit problems, so that a common fault hides no rare one.
select
    rule,
    count(*) as problem_count,
    -- A shorter location comes first, so that row 9 precedes row 10.
    arg_min(
        struct_pack(item, expert, factor, message, location),
        (length(location), location, item, expert, factor, message),
        $row_limit
    ) as problems
from rejects
group by rule
order by problem_count desc, rule

-- name: components
-- Grain: one row per component, for the $row_limit with the most High items, then the riskiest item.
select
    component, item_count, held_back_count + unrated_count as unscored_count, high_count, best_rank, mean_score,
    count(*) over () as component_count
from components
order by high_count desc, best_rank nulls last, component nulls last
limit $row_limit

-- name: pareto
-- Grain: one row per bar, which is $group_size scored items in order of falling score.
with ordered as (
    select rank_score, row_number() over (order by rank_score desc) as position -- equal scores are interchangeable here
    from scores
    where status = 'scored'
),

bars as (
    select
        min(position) as first,
        max(position) as last,
        favg(rank_score) as score,
        fsum(rank_score) as total,
        fsum(rank_score) filter (position <= $top_count) as top_total
    from ordered
    group by (position - 1) // $group_size
)

select
    first,
    last,
    score,
    sum(total) over (order by first) / sum(total) over () as share,
    sum(top_total) over () / sum(total) over () as top_share
from bars
order by first

-- name: pareto_names
-- Grain: one row per scored item, for the $row_limit highest scores.
select item
from scores
where status = 'scored'
order by round(rank_score, 9) desc, item
limit $row_limit

-- name: matrix
-- Grain: one row per occupied cell of severity by occurrence. The means are rounded as for the Action Priority.
-- An item whose severity or occurrence nobody knows has no cell.
select
    floor(round(severity, 9) + 0.5)::integer as severity,
    floor(round(occurrence, 9) + 0.5)::integer as occurrence,
    count(*) as items,
    count(*) filter (action_priority = 'H') as high
from scores
where scores.severity is not null and scores.occurrence is not null
    and item not in (select item from pinned.unknown_factors where factor in ('S', 'O'))
group by 1, 2
order by 1, 2

-- name: shared_top
-- Grain: one row. For each method's rank column, the share of the items ranked in the top $top_count that it also puts there.
select avg((columns($rank_columns) <= $top_count)::integer)
from scores
where rank <= $top_count
