-- Reading the views of the published folder.

-- name: settings
-- Less than a connection has by default, since the target's writer needs its own share of the memory.
set memory_limit = '640MB';
set threads = 2;
set enable_progress_bar = false;

-- name: no_changes
-- For when every earlier date is damaged. With nothing to compare with, the view would call every item new.
create table pinned.no_changes as select * from changes limit 0;
create or replace view changes as select * from pinned.no_changes;

-- name: has_previous
-- One row: whether any view reads this table of the run before.
select pinned.has_previous({table})

-- name: previous_table
-- One row, unless that table is damaged. The hash makes DuckDB decode every value.
select max(hash(*columns(*))) from read_parquet(pinned.files('previous_' || {table}), hive_partitioning = false)

-- name: no_action_changes
create or replace macro pinned.has_both_actions() as false;

-- name: no_rating_changes
create or replace macro pinned.has_both_masses() as false;

-- name: with_more_rows
-- Stands in the place of a view's name: the view, and further rows from a JSON list.
(
    select * from {view}
    union all by name
    select unnest(from_json({rows}, {types}), recursive := true)
    order by run_id
) as {view}

-- name: whole
-- A view of the published folder, as it is.
select * from {view}

-- name: row_count
-- One row. For a stored table it comes from the files' footers.
select count(*) from {view}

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
where {wanted}

-- name: not_kept
{view}.run_id not in ({kept_runs})

-- name: read_through
-- One row: how many rows a query has. The hash makes DuckDB decode every value.
select count(*), max(hash(*columns(*)))
from (
{rows}
)

-- name: files
-- One row per Parquet file of one of the run's tables.
select unnest(pinned.files({table})).filename

-- name: file_columns
-- One row per column of those files.
describe select * from read_parquet(pinned.files({table}), hive_partitioning = false)
