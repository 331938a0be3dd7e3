-- Grain: one row. The number of values in each column of `scores`.
select count(columns(*))
from scores
