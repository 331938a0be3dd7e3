-- Grain: one row per row of the answer, with every value as text.
select columns(*)::varchar
from answer
