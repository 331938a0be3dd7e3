-- Grain: one row per entry, which is one item's score in one ranking.
-- A higher tier comes first (the Action Priority, else 0), then a higher score. Scores are rounded to 9 decimals so
-- that float noise cannot break a tie. Ties share a rank and leave a gap: 1, 2, 2, 4.
select
    position,
    rank() over (partition by group_id order by tier desc, round(score, 9) desc) as rank
from entries
