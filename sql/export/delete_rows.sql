-- Delete every row but those of the kept runs. Not truncate: in PostgreSQL that would block readers, and show an empty
-- table to those with an older snapshot.
delete from {table}
where run_id is null or not run_id = any(cast(array[{kept_runs}] as text[]))
