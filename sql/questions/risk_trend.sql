-- Is the overall risk falling from date to date?
--
-- Grain: one row per business date. A total also falls when items are held back, so their count stands beside it.
select
    as_of,
    count(*) filter (status = 'scored') as scored_count,
    count(*) filter (status = 'held_back') as held_back_count,
    count(*) filter (action_priority = 'H') as high_count,
    fsum(rpn) as total_rpn,
    max(rpn) as max_rpn
from history
group by as_of
order by as_of;
