-- Which items need action (priority H), or have an even chance of needing it?
--
-- Grain: one row per item, the likeliest first.
select
    item, component, coalesce(description, failure_mode) as description, action_priority, p_high, severity, occurrence,
    detection, rank, document
from scores
where action_priority = 'H' or round(p_high, 9) >= 0.5
order by round(p_high, 9) desc, rank, item;
