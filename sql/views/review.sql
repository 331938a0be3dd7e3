-- The scored items that need a second look, with the reasons in words: one row per item, sorted by `rank`, then `item`.
--
-- The checks and their words are in sql/review/checks.yaml, and their thresholds in sql/review/flags.sql.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   component: Its component.
--   description: Its description, or else its failure mode.
--   rank: Its rank.
--   rank_score: The score of the ranking method.
--   action_priority: H, M or L.
--   reasons: The reasons as sentences, the urgent ones first. They name the factor and the experts, except after
--     `--scores-only`. A fallback is mentioned only if the ranking method had it.
--   reason_count: How many of the next five flags are set. It can be 0 for an urgent item.
--   is_understated: The priority is H, yet `rank` is greater than the number of H items.
--   is_severe: An expert gave mass to a severity of at least 90% of the highest rating: 9 of 10, 5 of 5, 18 of 20.
--   is_disputed: Two experts are a third of the scale apart on a factor (3 on 1 to 10), and at least 1.5 ratings
--     (1 on a scale of 2).
--   is_fallback: A fusion method met total conflict on a factor and used the experts' mean.
--   is_method_dependent: One method ranks the item in the top quarter, and another at least a quarter of the scored
--     items lower.
--   severity_max: The highest severity that any expert gave mass to, ignorance aside.
--   disagreement: The largest gap between two experts' committed ratings on any one factor.
--   rank_best: The best overall rank among the published methods that were computed.
--   rank_worst: The worst overall rank among the same methods.
--   is_urgent: A second look could change the decision: one of the [urgent checks](sql.md#what-to-review)
--     holds.
--   document: Its document.
create view review with (defer_binding) as
select
    run_id, item, component, description, rank, rank_score, action_priority, reasons, reason_count,
    is_understated, is_severe, is_disputed, is_fallback, is_method_dependent,
    severity_max, disagreement, rank_best, rank_worst, is_urgent, document
from pinned.with_reasons('pinned.review_flags')
order by rank, item;
