-- What both kinds of target take.

-- name: create_schema
create schema {schema}

-- name: create_table
create table {table} ({columns})

-- name: add_column
alter table {table} add column {column} {type}

-- name: comment_on_table
comment on table {table} is {comment}

-- name: comment_on_column
comment on column {table}.{column} is {comment}

-- name: delete_rows
-- Delete every row but those of the kept runs. Not truncate: in PostgreSQL that would block readers, and show an empty
-- table to those with an older snapshot.
delete from {table}
where run_id is null or not run_id = any(cast(array[{kept_runs}] as text[]))

-- name: any_run
-- One row, unless the exported table is empty: the run of any of its rows.
select run_id from {table} limit 1

-- name: previous_runs
-- One row per run that an exported table compares its own with.
select distinct previous_run_id from {table}

-- name: as_text
cast({column} as text) as {column}

-- name: rows_of_runs
-- The rows of some runs in an exported table.
select {columns} from {table} where run_id in ({runs})

-- name: runs
-- One row per run that an exported table holds.
select run_id, count(*) as row_count
from {table}
group by run_id
order by run_id
