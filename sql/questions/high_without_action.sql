-- Which items of priority H have no action?
--
-- Grain: one row per item, the highest ranked first.
select
    item, component, coalesce(description, failure_mode) as description, severity, occurrence, detection, rank,
    document
from pinned.scores
anti join (select item from pinned.actions where action is not null) using (item)
where action_priority = 'H'
order by rank, item;
