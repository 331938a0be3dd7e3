-- Grain: one row. For each method's rank column, the share of the items ranked in the top $top_count that it also puts there.
select avg((columns($rank_columns) <= $top_count)::integer)
from scores
where rank <= $top_count
