-- Which items of priority H have no action, or only dropped ones, and no written reason for not acting?
--
-- Grain: one row per item, the highest ranked first.
select
    item, component, coalesce(description, failure_mode) as description, severity, occurrence, detection, rank,
    document
from pinned.scores
anti join (select item from pinned.actions where is_answer) using (item)
where action_priority = 'H'
order by rank, item;
