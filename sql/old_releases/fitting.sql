-- What `_query/old_releases/` runs on a new connection. Each $placeholder is filled with a quoted value.

-- name: file_columns
-- Grain: no rows, in the columns of some files.
select * from read_parquet($files, hive_partitioning = false) limit 0

-- name: history_files
-- Grain: one row per file of `history`.
select unnest(pinned.history_files()).filename

-- name: fitted_table
-- Grain: that of the table.
create or replace view $view with (defer_binding) as
select $columns
from read_parquet(pinned.files($files), hive_partitioning = false);

-- name: fitted_history
-- Grain: that of history.sql. The empty first branch gives the columns that no run has.
create or replace view history with (defer_binding) as
select pinned.date_of(run_id) as as_of, *
from (
    select unnest(from_json('{}', $types)) where false
    $branches
);

-- name: history_branch
-- Grain: the scores of the dates whose columns are renamed alike.
union all by name
select $columns
from read_parquet($files || pinned.history_types(), union_by_name = true, hive_partitioning = false)

-- name: statuses
-- Grain: one row per status in a table of actions.
select distinct status from $view where status is not null

-- name: state_of_0_2_0
-- An action's state, which that version did not store, from the JSON lists of the statuses that mean each.
case
    when action is null then null
    when list_contains(from_json($done, '["varchar"]'), status) then 'done'
    when list_contains(from_json($dropped, '["varchar"]'), status) then 'dropped'
    else 'open'
end

-- name: actions_of_0_2_0
-- Grain: that of `actions`.
create or replace view $view with (defer_binding) as
select *, $state as state, coalesce(state = 'open' and due_date < pinned.date_of(run_id), false) as is_overdue
from read_parquet(pinned.files($files), hive_partitioning = false);

-- name: later_views
-- Grain: one row per view that came after 0.1.0.
select table_name from information_schema.tables where table_schema = 'fmea_views'

-- name: stand_ins
-- See variables.py. The schema `fmea_variables` stays empty, so that DuckDB takes a name in it for a variable.
create schema fmea_variables;
create schema fmea_names;
$views
set search_path = 'main,fmea_names';

-- name: stand_in
-- Grain: that of the view, or of the user's variable.
create view fmea_names.$view with (defer_binding) as
from query_table(if(fmea_is_variable($name), 'memory.fmea_variables.', 'memory.fmea_views.') || $name);
