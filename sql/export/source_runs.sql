-- One row per run in a view of the published folder, and whether it has a value in any of the given columns.
select run_id, count(*) as row_count, bool_or({has_value}) as has_value
from {view}
group by run_id
order by run_id
