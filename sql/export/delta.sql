-- What only Delta tables need.

-- name: replaced_rows
-- The condition on the rows that a commit replaces: all but those of the kept runs.
run_id is null or run_id not in ({kept_runs})
