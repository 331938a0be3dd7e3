-- The open actions that were due before the run's date: one row per action, the longest overdue first.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   description: The item's description, or else its failure mode.
--   action: The action.
--   owner: Who is to do it.
--   due_date: When it was due.
--   days_overdue: The days from then to the run's date.
--   status: The action's status, as written.
--   action_priority: The item's Action Priority: H, M or L.
--   rank: The item's rank. Null unless it is scored.
--   document: The item's document.
create view fmea_views.overdue_actions with (defer_binding) as
select
    actions.run_id,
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
