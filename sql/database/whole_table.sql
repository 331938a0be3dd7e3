-- One row per row of the table.
select * from {table}
