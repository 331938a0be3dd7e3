-- Reading the views of the published folder.

-- name: settings
-- Less than a connection has by default, since a DuckDB target needs its own share of the memory.
set memory_limit = '640MB';
set threads = 2;

-- name: no_changes
-- For when every earlier date is damaged. With nothing to compare with, the view would call every item new.
create temporary table changes as select * from main.changes limit 0

-- name: columns
-- One row per column of a view of the published folder.
describe {view}

-- name: runs
-- One row per run in a view of the published folder, and whether it has a value in any of the given columns.
select run_id, count(*) as row_count, bool_or({has_value}) as has_value
from {view}
group by run_id
order by run_id

-- name: value
-- One column, in the type that it is exported in.
cast({column} as {type})

-- name: value_if_it_fits
-- One column, in the other type that the target keeps for it. A value is null unless it reads the same in both types,
-- zeros after the point aside: 7.0 fits a whole number, and 7.5 and '007' do not.
case
    when regexp_replace(cast(try_cast({column} as {type}) as text), '\.0*$|(\.\d*[1-9])0*$', '\1')
        = regexp_replace(cast({column} as text), '\.0*$|(\.\d*[1-9])0*$', '\1')
    then try_cast({column} as {type})
end

-- name: misfits
-- One row: how many values of a column are lost in the type that the target keeps for it.
select count({column}) - count(
{converted}
) as misfit_count
from {view}

-- name: rows
-- One row per row of a view of the published folder, under the target's names and types.
select
{columns}
from {view}
where not list_contains(cast([{kept_runs}] as text[]), {view}.run_id)
