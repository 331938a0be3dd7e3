-- One row: whether postgres_try_lock.sql got its locks.
select current_setting('fmea.tables_to_lock') = '' as has_lock
