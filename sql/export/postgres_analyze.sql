-- The planner's statistics are new together with the rows.
analyze (skip_locked) {table}
