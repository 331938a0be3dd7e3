-- One row: how many values of a column are lost in the type that the target keeps for it.
select count({column}) - count(
{converted}
) as misfit_count
from {view}
