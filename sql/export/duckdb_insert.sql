-- `batch` is the Arrow batch at hand.
insert into {table} by name select * from batch
