-- How long each item has waited at priority H: one row per item that is H, or is held back and last was H. The longest
-- wait comes first.
--
-- The wait starts after the last kept date on which the item had a lower priority; a date on which it was held back or
-- missing does not end it. As in `changes`, an item is followed from date to date, whatever its id was.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   component: The item's component.
--   description: The item's description, or else its failure mode.
--   high_since: The first kept date of the wait.
--   days: The days from then to the run's date.
--   rank: The item's rank. Null unless it is scored.
--   document: The item's document.
--   status: `scored` or `held_back`.
--   is_lower_bound: It may have been H for longer: the runs just before `high_since` are not kept, or gave it no
--     priority although it had ratings.
create view fmea_views.open_high with (defer_binding) as
with past as materialized (
    select ids.item, history.as_of, history.action_priority, history.status
    from query_table('memory.main.history') as history
    inner join pinned.earlier_ids as ids
        on history.item = ids.id and history.as_of between ids.first_as_of and ids.last_as_of
),

last_lower as (
    select item, max(as_of) filter (action_priority != 'H') as lower_on
    from past
    group by item
),

waits as (
    select item, min(as_of) as high_since
    from past
    inner join last_lower using (item)
    where action_priority = 'H' and (lower_on is null or as_of > lower_on)
    group by item
),

-- A run of an earlier release does not say which date came before it, so there any day between may have had a run.
dates as (
    select
        as_of,
        lag(as_of) over (order by as_of) as date_before,
        coalesce(was_before, as_of - 1) > date_before as follows_gap
    from (
        select pinned.date_of(run_id) as as_of, max(date_before) as was_before
        from pinned.kept_runs
        left join pinned.manifest_facts using (run_id)
        group by all
    )
)

select
    scores.run_id,
    waits.item,
    scores.component,
    coalesce(scores.description, scores.failure_mode) as description,
    waits.high_since,
    pinned.run().as_of - waits.high_since as days,
    scores.rank,
    scores.document,
    scores.status,
    dates.date_before is null or dates.follows_gap
        or coalesce(before.action_priority is null and before.status != 'unrated', false) as is_lower_bound
from waits
inner join pinned.scores on waits.item = scores.item
inner join dates on dates.as_of = waits.high_since
left join past as before on before.item = waits.item and before.as_of = dates.date_before
order by waits.high_since, scores.rank nulls last, waits.item;
