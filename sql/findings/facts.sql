-- What the rules in checks.yaml look at.

-- Equal for texts that differ only in letter case, spacing and punctuation.
create macro pinned.bare_text(text) as
    -- A mark between digits counts, since 1.5 is not 15.
    regexp_replace(regexp_replace(lower(nfc_normalize(text)), '(\d)\pP(\d)', '\1^\2', 'g'), '[\s\pZ\pP]+', '', 'g');

-- A number by which to compare bare texts. Null for a blank or a placeholder.
create macro pinned.key_of(bare) as if(bare in ('', {{placeholders}}), null, if(bare is null, null, hash(bare)));

-- Two ratings are apart if they differ by a fifth of the scale or more.
create macro pinned.is_far_above(higher, lower) as 5 * (higher - lower) >= pinned.scale();

-- Largest for the highest rating, and among those for the first line. One number is far quicker to compare than two.
create macro pinned.height(rating, line) as (rating::bigint << 40) - line;

create macro pinned.quoted(text) as
    '"' || regexp_replace(if(length(text) > 80, left(text, 77) || '...', text), '\s+', ' ', 'g') || '"';

-- The item that a rule compares with. One recipient's part of the report has no id for an item outside it.
create macro pinned.named(other) as
    coalesce('item ' || pinned.quoted(other['item']) || coalesce(' (row ' || other['source_row'] || ')', ''), 'another item');

create macro pinned.open_actions_have(first_action, action_count) as format(
    if(action_count = 1, 'The open action {0} has', 'The open action {0}, like {1} more, has'),
    pinned.quoted(first_action), action_count - 1
);

-- Grain: one row per item, numbered by `line`. The ratings are the initial ones, whole. `sheet` stands for the document,
-- and each `*_key` for a text.
create view pinned.audit_facts with (defer_binding) as
with acted_on as (
    select
        item,
        count(action) as action_count,
        count(*) filter (state = 'open') as open_count,
        min(action) filter (state = 'done') as done_action,
        count(*) filter (state = 'open' and owner is null) as ownerless_count,
        min(action) filter (state = 'open' and owner is null) as ownerless_action,
        count(*) filter (state = 'open' and due_date is null) as undated_count,
        min(action) filter (state = 'open' and due_date is null) as undated_action,
        count(owner) filter (action is not null) > 0 as has_owner,
        count(due_date) filter (action is not null) > 0 as has_date,
        count(controls) > 0 as has_control,
        count(coalesce(revised_severity, revised_occurrence, revised_detection)) > 0 as has_revised
    from pinned.actions
    group by item
),

overruled as (
    select item, list(struct_pack(factor, rating, experts_rating, date) order by factor) as lowered_by_decision
    from pinned.decided
    inner join (select item, coalesce(stated_scale, pinned.scale()) as top from pinned.scores) using (item)
    -- On a shorter scale, a rating stands for the middle of the range that it covers.
    where pinned.is_far_above(
        pinned.whole(experts_rating),
        pinned.whole(((rating - 1) * pinned.scale() // top + 1 + ceil(rating * pinned.scale() / top)) / 2)
    )
    group by item
),

items as (
    select
        row_number() over () as line, run_id, item, document, source, source_row, rank, effect, severity, occurrence,
        detection,
        coalesce(description, failure_mode) as description,
        pinned.bare_text(component) as bare_component,
        pinned.bare_text(coalesce(failure_mode, description)) as bare_mode,
        pinned.bare_text(cause) as bare_cause,
        pinned.bare_text(effect) as bare_effect,
        pinned.bare_text(special_characteristic) as bare_class
    from pinned.scores
)

select
    line, run_id, item, document, source, source_row, rank, description, effect,
    hash(document) as sheet,
    pinned.key_of(bare_component) as component_key,
    pinned.key_of(bare_mode) as mode_key,
    pinned.key_of(bare_cause) as cause_key,
    pinned.key_of(bare_effect) as effect_key,
    pinned.key_of(bare_class) is not null as has_class,
    pinned.whole(if(staged.item is null, items.severity, initial_severity)) as severity,
    pinned.whole(if(staged.item is null, items.occurrence, initial_occurrence)) as occurrence,
    pinned.whole(if(staged.item is null, items.detection, initial_detection)) as detection,
    staged.item is not null or coalesce(has_revised, false) as is_rerated,
    planned_severity, initial_rpn, planned_rpn, lowered_by_decision,
    coalesce(action_count, 0) as action_count,
    coalesce(has_control, false) as has_control,
    acted_on.* exclude (item, action_count, has_control, has_revised)
from items
left join pinned.staged using (item)
left join acted_on using (item)
left join overruled using (item);
