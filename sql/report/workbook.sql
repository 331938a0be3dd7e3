-- The sheets of the Excel workbook.

-- name: filled_columns
-- Grain: one row. The number of values in each column of `scores`.
select count(columns(*))
from scores

-- name: result_facts
-- Grain: one row. What the first sheet has to show, and how many rows the items span in their sources.
select
    count(distinct source) as sources,
    count(distinct coalesce(document, '')) as documents,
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
    coalesce(bool_or(status = 'scored' and stated_scale < pinned.scale()), false) as is_converted,
    -- A stage is worth a column if it differs from what was scored. Today's also stands beside any other.
    count(*) filter (initial_priority != action_priority) > 0 as has_initial,
    count(*) filter (planned_priority != action_priority) > 0 as has_planned,
    count(*) filter (today_priority != action_priority) > 0
    or ((has_initial or has_planned) and count(today_priority) > 0) as has_today,
    coalesce(bool_or(round(severity, 9) % 1 > 0 or round(occurrence, 9) % 1 > 0 or round(detection, 9) % 1 > 0), false)
        as has_fractions
from pinned.scores
left join (select item, initial_priority, today_priority, planned_priority from risk_stages) using (item)

-- name: results
-- Grain: one row per item, in the order of the sources as they were read, and of their rows.
-- Items of a long table have no row. They go by their ids, with FM2 before FM10.
select
    source, source_row, item, document, component, coalesce(failure_mode, description) as name, cause, status, severity,
    occurrence, detection, action_priority, initial_priority, today_priority, planned_priority, rank, rank_score,
    pinned.product(severity, occurrence, detection) as rpn,
    coalesce(stated_scale, pinned.scale()) as whole_scale,
    -- A rating of a shorter scale was converted to the range that it covers. This finds the one that covers the pooled.
    pinned.whole((columns('^(severity|occurrence|detection)$') - 0.5) * whole_scale / pinned.scale() + 0.5) as "whole_\1",
    item in (select item from pinned.review_flags where is_urgent) as is_urgent,
    item in (select item from pinned.actions where is_overdue) as is_overdue,
    item in (select item from pinned.actions where is_answer) as has_action
from pinned.scores
left join (select item, initial_priority, today_priority, planned_priority from risk_stages) using (item)
order by
    list_position($sources::varchar[], source) nulls last,
    source nulls last,
    source_row,
    -- Each run of digits is padded to 20, so that it sorts as a number.
    regexp_replace(regexp_replace(item, '(\d+)', repeat('0', 20) || '\1', 'g'), '0*(\d{20})', '\1', 'g'),
    item

-- name: stage_counts
-- Grain: one row per stage at which every scored item has a priority.
select
    stage,
    count(*) filter (priority = 'H') as high,
    count(*) filter (priority = 'M') as medium,
    count(*) filter (priority = 'L') as low
from (
    select
        unnest([1, 2, 3]) as place,
        unnest(['Initial', 'Today', 'Planned']) as stage,
        unnest([initial_priority, today_priority, planned_priority]) as priority
    from risk_stages
)
group by place, stage
having count(priority) = count(*)
order by place

-- name: ranking
-- Grain: one row per item. The file is sorted by rank, then item, and is read in that order without a second sort.
select *
from scores

-- name: review
-- Grain: one row per item that needs a second look.
-- The urgent items come first, the most pressing at the top. Then the understated, which a cut ranking would lose.
select
    rank, item, document, component, description, action_priority, rank_score, is_urgent, reasons, severity_max,
    disagreement, rank_best, rank_worst
from pinned.with_reasons('pinned.review_flags')
order by if(is_urgent, place, null) nulls last, is_understated desc, is_of_concern desc, rank, item

-- name: actions
-- Grain: one row per row of `actions` that holds more than controls, and one for each other High item; by rank.
select
    rank, item, document, coalesce(failure_mode, description) as name, action_priority, action, owner, due_date,
    actions.status, initial_rpn, today_rpn, today_priority, revised_rpn, revised_action_priority,
    case
        when is_overdue then 'Overdue'
        when action_priority = 'H' and not bool_or(is_answer is true) over (partition by item) then 'No action'
    end as note
from (select item, rank, document, failure_mode, description, action_priority from pinned.scores)
left join (select item, initial_rpn, today_rpn, today_priority from risk_stages) using (item)
left join pinned.actions using (item)
where coalesce(action, owner, due_date::varchar, actions.status, revised_rpn::varchar) is not null or action_priority = 'H'
order by rank nulls last, item, due_date nulls last, action, owner

-- name: note_item_changes
-- Grain: one row per item of either run. `noted_changes` has one per rating, action or risk today that changed, and the
-- statements below fill it.
create or replace table pinned.paired_items as
select *, row_number() over () as place
from changes;

-- The other views of changes read this one, and pairing the two runs is slow.
create or replace view main.changes as from pinned.paired_items;

create or replace table pinned.noted_changes (
    item varchar, previous_item varchar, kind varchar, change varchar, detail varchar, before varchar, now varchar
);

-- name: note_rating_changes
-- Grain: one row per rating that changed. Those of a new or a removed item would only repeat that fact.
insert into pinned.noted_changes
select
    item, previous_item, 'Rating', if(change = 'doubt', 'changed in doubt', change),
    format('{}, by {}', pinned.factor_name(factor), expert), previous_belief, belief
from rating_changes
where item_change not in ('new', 'removed')

-- name: note_action_changes
-- Grain: one row per action that changed.
insert into pinned.noted_changes
select
    item, previous_item, 'Action', change, concat(action, ' (' || owner || ')'),
    previous_state || coalesce(', due ' || previous_due_date, ''), state || coalesce(', due ' || due_date, '')
from action_changes

-- name: note_today_changes
-- Grain: one row per item whose risk today moved.
insert into pinned.noted_changes
select
    item, previous_item, 'Today',
    -- The priority can rise while the RPN stays or falls, and then it decides.
    if(
        if(today != previous_today, strpos('LMH', today) > strpos('LMH', previous_today), today_rpn > previous_today_rpn),
        'riskier',
        'less risky'
    ),
    'RPN and priority today',
    concat_ws(' ', pinned.figure(previous_today_rpn), previous_today), concat_ws(' ', pinned.figure(today_rpn), today)
from pinned.today_moves('pinned.paired_items')

-- name: change_facts
-- Grain: one row.
select count(distinct coalesce(document, '')) > 1 as has_documents
from pinned.paired_items

-- name: changes
-- Grain: one row per item, rating or action that changed. By rank, with an item's ratings and actions below it.
-- If there are more than $row_limit, the ratings come last, so that the cut takes them before any item or action.
with items as (
    select
        place, 'Item' as kind,
        case change
            when 'up' then 'riskier'
            when 'down' then 'less risky'
            when 'status_changed' then 'changed status'
            when 'unchanged' then 'changed priority'
            else change
        end as change,
        concat_ws(
            ', ',
            if(method = previous_method, method, previous_method || ' before and ' || method || ' now') || ' score',
            'severity ' || format('{:+.2g}', nullif(severity_change, 0)),
            'occurrence ' || format('{:+.2g}', nullif(occurrence_change, 0)),
            'detection ' || format('{:+.2g}', nullif(detection_change, 0)),
            'its id was ' || if(previous_item != item, previous_item, null),
            if(is_pooling_changed, 'the earlier run counted "don''t know" as a vote', null)
        ) as detail,
        coalesce(rtrim(rtrim(format('{:.4f}', previous_score), '0'), '.'), replace(previous_status, '_', ' ')) as before,
        coalesce(rtrim(rtrim(format('{:.4f}', score), '0'), '.'), replace(status, '_', ' ')) as now
    from pinned.paired_items
    where paired_items.change != 'unchanged' or action_priority != previous_action_priority
),

parts as (
    select place, kind, noted.change, detail, before, now
    from pinned.noted_changes as noted
    inner join pinned.paired_items as paired
        on noted.item is not distinct from paired.item and noted.previous_item is not distinct from paired.previous_item
)

select
    rank, coalesce(item, previous_item) as item, document, description as name, kind, lines.change, detail, before, now,
    previous_rank, previous_action_priority, action_priority
from (from items union all from parts) as lines
inner join pinned.paired_items using (place)
order by
    kind = 'Rating' and (select count(*) from items) + (select count(*) from pinned.noted_changes) > $row_limit,
    place, kind != 'Item', kind = 'Action', detail, lines.change

-- name: findings
-- Grain: one row per finding, by the item's rank.
select rank, item, document, description as name, source, source_row, rule, message
from findings

-- name: decisions
-- Grain: one row per row of `decisions`, applied or not; by the item's rank, the latest first.
select
    rank, item, document, coalesce(name, failure_mode) as name, pinned.factor_name(factor) as factor, rating,
    experts_said, reason, decided_by, date,
    case outcome
        when 'applied' then if(is_revised, 'Applied, then revised by an action', 'Applied')
        when 'superseded' then 'Replaced by a later one'
        when 'future' then 'Not applied yet'
        when 'unknown_item' then 'Not applied: no such item'
        when 'other_failure' then format('Not applied: it was about "{}"', concat_ws(', ', failure_mode, cause))
        when 'no_rating' then 'No rating decided'
        else outcome
    end as outcome
from decisions
left join (select item, rank, document, coalesce(failure_mode, description) as name from pinned.scores) using (item)
order by rank nulls last, item, date desc, factor, location

-- name: comments
-- Grain: one row per comment, by the item's rank.
select rank, item, document, coalesce(failure_mode, description) as name, round, expert, comment
from comments
left join (select item, rank, document, failure_mode, description from pinned.scores) using (item)
order by rank nulls last, item, round, expert

-- name: rejects
-- Grain: one row per problem, in the order of the file.
select item, document, expert, factor, rule, message, location
from (select *, row_number() over () as place from rejects)
left join (select item, document from pinned.scores) using (item)
order by place
