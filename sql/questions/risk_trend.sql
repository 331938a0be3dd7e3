-- Is the overall risk falling from date to date?
--
-- Grain: one row per business date. A total also falls when items are held back, so their count stands beside it.
-- `today_high_count` is the number of High items after the actions that were done by then.
select
    as_of,
    count(*) filter (status = 'scored') as scored_count,
    count(*) filter (status = 'held_back') as held_back_count,
    count(*) filter (action_priority = 'H') as high_count,
    fsum(rpn) as total_rpn,
    max(rpn) as max_rpn,
    any_value(counted.today_high_count) as today_high_count
from history
left join (select run_id, today_high_count from runs) as counted using (run_id)
group by as_of
order by as_of;
