-- The figures of a whole run, for the page and the workbook.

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
    (select count(*) from pinned.ranking_fallbacks) as fallback,
    count(*) filter (status = 'scored' and expert_count = 1) as one_expert
from scores

-- name: by_priority
-- Grain: one row per priority. A rank by priority counts on from the higher ones.
select action_priority, count(*) as item_count
from scores
where status = 'scored'
group by action_priority

-- name: compared_run
-- Grain: one row.
select
    pinned.previous_run().as_of as as_of, pinned.is_settings_changed() as is_settings_changed,
    pinned.has_both_masses() as has_both_masses, pinned.has_both_actions() as has_both_actions,
    pinned.has_previous('actions') as has_previous_actions

-- name: unknown_factors
-- Grain: one row per item with a factor that nobody knows.
select item, list(factor) as factors
from pinned.unknown_factors
group by item

-- name: has_uncertain_rating
-- Grain: one row. Whether anybody gave anything but one sure rating.
select exists (
    select 1 from masses where stated_mass < 1 or rating < rating_high
) as has_uncertain_rating

-- name: urgent_count
-- Grain: one row.
select count(*) as is_urgent from pinned.review_flags where is_urgent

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

-- name: shared_top
-- Grain: one row. For each method's rank column, the share of the items ranked in the top $top_count that it also puts there.
select avg((columns($rank_columns) <= $top_count)::integer)
from scores
where rank <= $top_count
