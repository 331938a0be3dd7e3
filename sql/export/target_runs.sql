-- One row per run that an exported table holds.
select run_id, count(*) as row_count
from {table}
group by run_id
order by run_id
