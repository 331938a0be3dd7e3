-- Which weights, as a CSV file for `--weights`, would favour the experts who stay closest to their colleagues?
--
-- Grain: one row per expert. The view `suggested_weights` has the evidence. Empty after --scores-only.
select expert, weight
from fmea_views.suggested_weights
order by expert;
