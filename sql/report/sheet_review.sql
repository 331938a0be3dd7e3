-- Grain: one row per item that needs a second look, for the first $row_limit.
-- Understated items come first, because they are the ones that a cut ranking would lose.
select rank, item, component, description, action_priority, rank_score, reasons, severity_max, disagreement, rank_best, rank_worst
from review
order by is_understated desc, rank, item
limit $row_limit
