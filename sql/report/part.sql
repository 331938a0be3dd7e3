-- One recipient's part of a run: which items belong to it, and how the rest is kept out. `_report/part.py` runs these.

-- name: macros
-- A value as it is compared: without regard to letter case and spacing.
create macro pinned.folded(value) as lower(trim(regexp_replace(nfc_normalize(value::varchar), '[\s\pZ]+', ' ', 'g')));

create macro pinned.is_among(value, wanted) as
    coalesce(
        list_contains([pinned.folded(each) for each in wanted], pinned.folded(value))
        -- 9 is 9.0, but the id 007 is not 7.
        or typeof(value) = 'DOUBLE'
        and list_contains([try_cast(each as double) for each in wanted], round(try_cast(value::varchar as double), 9)),
        false
    );

-- A cell can name several owners, as in "Ana, Ben" or "Design / Quality".
create macro pinned.owners_in(cell) as
    list_append(regexp_split_to_array(cell::varchar, '[,;/&+\n]| and '), cell::varchar);

create macro pinned.is_owned(cell, wanted) as
    coalesce(list_bool_or([pinned.is_among(name, wanted) for name in pinned.owners_in(cell)]), false);

-- name: note_items
-- Grain: one row per item of the part, in this run or in the previous one.
create or replace table pinned.{name} as select item from {scores} where {condition}

-- name: values
-- Grain: one row per value that a column holds, for the commonest thousand.
select trim(value::varchar) as value
from ({values})
where trim(value::varchar) != ''
group by all
order by count(*) desc, 1
limit 1000

-- name: hide_others_in_findings
-- A finding may compare with an item outside the part, and may quote an action of another owner.
create table pinned.audit_facts_of_part as
select * replace (
    if(is_inside, item, null) as item,
    if(is_inside, document, null) as document,
    if(done_action is null or list_contains(own_actions, done_action), done_action, '(of another owner)') as done_action,
    if(list_contains(own_actions, undated_action), undated_action, '(of another owner)') as undated_action
)
from (select *, item in (select item from pinned.part) as is_inside from pinned.audit_facts)
left join (select item, list(action) as own_actions from pinned.actions where {is_own_action} group by item) using (item);

create or replace view pinned.audit_facts as from pinned.audit_facts_of_part;

-- name: keep_changes
-- Grain: that of `changes`. An item that came from a document outside the part is new here, and one that went is removed.
create table pinned.changes_of_part as
with placed as (
    select
        changes.*,
        row_number() over () as nth,
        coalesce(status is not null and item in (from pinned.part), false) as is_inside,
        coalesce(previous_item in (from pinned.part_before), false) as was_inside
    from main.changes
),

sides as (
    select
        placed.*,
        was.document as was_document,
        was.component as was_component,
        coalesce(was.description, was.failure_mode) as was_description,
        was.item is not null and status is not null and is_inside != was_inside and placed.document is distinct from was.document
            as has_crossed
    from placed
    left join (select item, document, component, description, failure_mode from pinned.previous_scores) as was
        on was.item = previous_item
)

select * exclude (nth, is_inside, was_inside, was_document, was_component, was_description, has_crossed)
from (
    from sides where not has_crossed and if(status is null, was_inside, is_inside)
    union all by name
    select
        nth, run_id, as_of, previous_run_id, previous_as_of, method, previous_method, is_settings_changed, 'new' as change,
        item, document, component, description, score, rank, status, action_priority, false as is_pooling_changed
    from sides
    where has_crossed and is_inside
    union all by name
    select
        nth, run_id, as_of, previous_run_id, previous_as_of, method, previous_method, is_settings_changed, 'removed' as change,
        was_document as document, was_component as component, was_description as description, previous_item,
        previous_score, previous_rank, previous_status, previous_action_priority, false as is_pooling_changed
    from sides
    where has_crossed and was_inside
)
order by rank nulls last, nth;

create or replace view main.changes as from pinned.changes_of_part;

-- name: hide_other_owners
-- Grain: that of `actions`, where one row stands for all that others do about an item. It still answers a High priority.
create table pinned.actions_of_part as
from fmea_views.actions where {is_own_action}
union all
select * replace (
    if(count(*) over of_item = 1, 'An action of another owner', count(*) over of_item || ' actions of other owners') as action,
    null as owner,
    null as due_date,
    null as status,
    if(bool_and(state = 'dropped') over of_item, 'dropped', 'elsewhere') as state,
    false as is_overdue
)
from fmea_views.actions
where not ({is_own_action}) and action is not null
window of_item as (partition by item)
qualify row_number() over of_item = 1;

create or replace view fmea_views.actions as from pinned.actions_of_part;

-- name: sources
-- Grain: one row per source, with how many of its items the part has and has not.
select
    source,
    count(*) filter (item in (select item from pinned.part)) as inside,
    count(*) filter (item not in (select item from pinned.part)) as outside
from pinned.scores
group by source

-- name: people
-- Grain: one row. The experts of the part's items, and how many of their ratings a meeting decided.
select
    (select coalesce(list(distinct expert), []) from assessments anti join pinned.decided using (item, factor)) as experts,
    (select coalesce(max(expert_count), 0) from pinned.scores) as largest_panel,
    (select count(*) from pinned.decided) as decided
