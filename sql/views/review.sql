-- The scored items that need a second look, with the reasons in words: one row per item, sorted by `rank`, then `item`.
--
-- The checks and their words are in sql/review/checks.yaml, and their thresholds in sql/review/flags.sql.
-- `reasons` mentions a fallback only if the ranking method had it.
--
-- Columns:
--   run_id: The run.
--   item: The item.
--   component: The item's component.
--   description: The item's description, or else its failure mode.
--   rank: The item's rank. Null unless it is scored.
--   rank_score: The score of the ranking method.
--   action_priority: The item's Action Priority: H, M or L.
--   reasons: The reasons as sentences, the urgent ones first. They name the factor and the experts, except after
--     `--scores-only`.
--   reason_count: How many of the next five flags are set. Even an urgent item can have 0.
--   is_understated: The priority is H, yet `rank` is greater than the number of H items.
--   is_severe: An expert thinks a severity of at least 90% of the scale possible: 9 of 10, or 5 of 5.
--   is_disputed: Two experts are a third of the scale apart on a factor, and at least 1.5 ratings (1 on a scale of 2).
--   is_fallback: A fusion method met total conflict and used the experts' mean.
--   is_method_dependent: One method ranks the item in the top quarter, and another at least a quarter of the scored
--     items lower.
--   severity_max: The highest severity that any expert thinks possible. "Don't know" does not count.
--   disagreement: The largest gap between two experts' ratings of one factor.
--   rank_best: The best rank under any of the published methods that were computed.
--   rank_worst: The worst rank under those methods.
--   is_urgent: A second look could change the decision: an [urgent check](sql.md) holds.
--   document: The item's document.
create view review with (defer_binding) as
select
    run_id, item, component, description, rank, rank_score, action_priority, reasons, reason_count,
    is_understated, is_severe, is_disputed, is_fallback, is_method_dependent,
    severity_max, disagreement, rank_best, rank_worst, is_urgent, document
from pinned.with_reasons('pinned.review_flags')
order by rank, item;
