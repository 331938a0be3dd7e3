-- For which items would more evidence change the RPN most?
--
-- Grain: one row per item, for the 20 widest ranges between the most hopeful and the gravest reading.
with ranges as (
    select
        item, component, coalesce(description, failure_mode) as description, rpn_low, rpn_high,
        round(rpn_high - rpn_low, 9) as rpn_range, p_high, rank, document
    from scores
)

select *
from ranges
where rpn_range > 0
order by rpn_range desc, rank, item
limit 20;
