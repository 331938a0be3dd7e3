-- Reading a Delta table with deltalake's engine, DataFusion. Python fills {columns} with quoted names.

-- name: in_order
-- One file after another, so that a reject's row number is the same in every run on one version.
set datafusion.execution.target_partitions = 1

-- name: large_batches
-- Fewer hand-overs to Python than with the default of 8,192 rows.
set datafusion.execution.batch_size = 65536

-- name: live_rows
-- One row per row of the table's version.
select {columns} from source
