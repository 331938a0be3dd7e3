-- How long has each item been of priority H, and so waiting for action?
--
-- Grain: one row per item that is H now, the longest wait first. The wait starts after the last date on which the item
-- had a lower priority; a date on which it was held back or missing does not end it. As in `changes`, an item is
-- followed from date to date, whatever its id was.
with priorities as (
    select ids.item, history.as_of, history.action_priority
    from history
    inner join pinned.earlier_ids as ids
        on history.item = ids.id and history.as_of between ids.first_as_of and ids.last_as_of
    where action_priority is not null
),

last_lower as (
    select item, max(as_of) filter (action_priority != 'H') as lower_on
    from priorities
    group by item
),

waits as (
    select item, min(as_of) as high_since, max(as_of) - min(as_of) as days
    from priorities
    inner join last_lower using (item)
    where lower_on is null or as_of > lower_on
    group by item
)

select
    waits.item, scores.component, coalesce(scores.description, scores.failure_mode) as description, waits.high_since,
    waits.days, scores.rank, scores.document
from waits
inner join scores on waits.item = scores.item
order by waits.days desc, scores.rank, waits.item;
