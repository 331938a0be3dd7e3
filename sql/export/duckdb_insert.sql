-- `batch` is an Arrow table.
insert into {table} by name select * from batch
