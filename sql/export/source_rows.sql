-- One row per row of a view of the published folder, under the target's names and types.
select
{columns}
from {view}
where not list_contains(cast([{kept_runs}] as text[]), {view}.run_id)
