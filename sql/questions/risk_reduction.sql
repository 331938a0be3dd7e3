-- How far do the actions lower the risk, in RPN and in priority?
--
-- Grain: one row per scored item with revised ratings, the largest reduction first. `rpn` is the product of the item's
-- `severity`, `occurrence` and `detection`. Until `is_done`, the revised figures are a forecast.
-- Empty after `--ratings revised`, whose scores are those after the actions.
with compared as (
    select
        scores.item, scores.action_priority, scores.rank, scores.document,
        coalesce(scores.description, scores.failure_mode) as description,
        coalesce(scores.severity, 1) * coalesce(scores.occurrence, 1) * coalesce(scores.detection, 1) as rpn,
        remaining.revised_rpn, remaining.revised_action_priority, remaining.is_done
    from pinned.scores
    inner join pinned.remaining_risk as remaining using (item)
    where scores.status = 'scored' and not pinned.run().is_revised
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
