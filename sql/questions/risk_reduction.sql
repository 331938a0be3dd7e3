-- How far do the actions lower the risk, in RPN and in priority?
--
-- Grain: one row per scored item with revised ratings, the largest reduction first. Those of dropped actions do not count.
-- `rpn` is the product of the initial ratings. Until `is_done`, the revised figures are a forecast.
-- Empty after `--ratings revised`, whose scores are those after the actions.
with compared as (
    select
        item, stages.rank, stages.document, stages.description, initial_rpn as rpn, initial_priority as action_priority,
        revised_rpn, revised_action_priority,
        remaining.is_done and coalesce(today_rpn = planned_rpn, true) as is_done
    from pinned.item_stages as stages
    inner join pinned.remaining_risk as remaining using (item)
    where not pinned.run().is_revised
)

select
    item,
    description,
    round(rpn, 9) as rpn,
    revised_rpn,
    round(rpn - revised_rpn, 9) + 0 as reduction, -- adding 0 turns -0.0 into 0.0
    round(1 - revised_rpn / rpn, 9) + 0 as reduction_share,
    action_priority,
    revised_action_priority,
    is_done,
    rank,
    document
from compared
order by reduction desc, rank, item;
