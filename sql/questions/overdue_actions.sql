-- Which actions were due before the run's date, and are neither done nor cancelled?
--
-- Grain: one row per action, the longest overdue first.
select
    item,
    coalesce(scores.description, scores.failure_mode) as description,
    actions.action,
    actions.owner,
    actions.due_date,
    pinned.run().as_of - actions.due_date as days_overdue,
    actions.status,
    scores.action_priority,
    scores.rank,
    scores.document
from pinned.actions
left join pinned.scores using (item)
where actions.is_overdue
order by actions.due_date, scores.rank nulls last, item, actions.action;
