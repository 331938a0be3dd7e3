-- Grain: one row per item. The file is sorted by rank, then item, and is read in that order without a second sort.
select *
from scores
