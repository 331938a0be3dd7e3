-- The sheets of the Excel workbook.

-- name: row_counts
-- Grain: one row. How many rows each sheet of the workbook would need.
select
    (select count(*) from scores) as ranking,
    (select count(*) from scores) as results,
    (select count(*) from pinned.review_flags) as review,
    (select count(*) from rejects) as rejects,
    (select count(*) from pinned.actions)
    + (select count(*) from pinned.scores anti join pinned.actions using (item) where action_priority = 'H')
        * exists (from pinned.actions)::integer as actions,
    (select count(*) from comments) as comments

-- name: filled_columns
-- Grain: one row. The number of values in each column of `scores`.
select count(columns(*))
from scores

-- name: result_facts
-- Grain: one row. What the first sheet has to show, and how many rows the items span in their sources.
select
    count(distinct source) as sources,
    count(source_row) as source_row,
    (select coalesce(sum(span), 0)::bigint from (select max(source_row) - min(source_row) + 1 as span from pinned.scores group by source))
        as spanned_rows,
    -- An id that was made from the row's text holds the start of its failure mode, and says nothing new.
    count(*) filter (
        source_row is null or description is null
        or not contains(lower(item), lower(left(regexp_replace(description, '\s+', ' ', 'g'), 30)))
    ) as own_ids,
    sum(expert_count)::bigint as seats,
    max(length(item)) as longest_id,
    count(component) as component,
    count(cause) as cause,
    count(coalesce(pooled_rpn, rpn)) as rpn,
    coalesce(bool_or(round(severity, 9) % 1 > 0 or round(occurrence, 9) % 1 > 0 or round(detection, 9) % 1 > 0), false)
        as has_fractions
from pinned.scores

-- name: results
-- Grain: one row per item, in the order of the sources as they were read, and of their rows.
-- Items of a long table have no row. They go by their ids, with FM2 before FM10.
select
    source, source_row, item, component, coalesce(failure_mode, description) as name, cause, status, severity,
    occurrence, detection, action_priority, rank,
    coalesce(pooled_rpn, rpn) as rpn,
    coalesce(pinned.product(severity, occurrence, detection), 1) as product,
    item in (select item from pinned.review_flags where is_urgent) as is_urgent,
    item in (select item from pinned.actions where is_overdue) as is_overdue,
    item in (select item from pinned.actions where is_answer) as has_action
from pinned.scores
order by
    list_position($sources::varchar[], source) nulls last,
    source nulls last,
    source_row,
    -- Each run of digits is padded to 20, so that it sorts as a number.
    regexp_replace(regexp_replace(item, '(\d+)', repeat('0', 20) || '\1', 'g'), '0*(\d{20})', '\1', 'g'),
    item

-- name: ranking
-- Grain: one row per item. The file is sorted by rank, then item, and is read in that order without a second sort.
select *
from scores

-- name: review
-- Grain: one row per item that needs a second look, for the first $row_limit.
-- The urgent items come first, the most pressing at the top. Then the understated, which a cut ranking would lose.
select
    rank, item, component, description, action_priority, rank_score, is_urgent, reasons, severity_max, disagreement,
    rank_best, rank_worst
from pinned.with_reasons('pinned.review_flags')
order by if(is_urgent, place, null) nulls last, is_understated desc, is_of_concern desc, rank, item
limit $row_limit

-- name: actions
-- Grain: one row per row of `actions` that holds more than controls, and one for each other High item; by rank.
select
    rank, item, coalesce(failure_mode, description) as name, action_priority, action, owner, due_date, actions.status,
    revised_rpn, revised_action_priority,
    case
        when is_overdue then 'Overdue'
        when action_priority = 'H' and not bool_or(is_answer is true) over (partition by item) then 'No action'
    end as note
from (select item, rank, failure_mode, description, action_priority from pinned.scores)
left join pinned.actions using (item)
where coalesce(action, owner, due_date::varchar, actions.status, revised_rpn::varchar) is not null or action_priority = 'H'
order by rank nulls last, item, due_date nulls last, action, owner

-- name: comments
-- Grain: one row per comment, by the item's rank.
select rank, item, coalesce(failure_mode, description) as name, round, expert, comment
from comments
left join (select item, rank, failure_mode, description from pinned.scores) using (item)
order by rank nulls last, item, round, expert

-- name: rejects
-- Grain: one row per problem, in the order of the file.
select item, expert, factor, rule, message, location
from rejects
