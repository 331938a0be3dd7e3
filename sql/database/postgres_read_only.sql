-- One statement reads all the rows, and so sees one snapshot. Under read committed that snapshot is taken once the
-- tables are locked. Under repeatable read it would be older, and a table that a loader had truncated and refilled
-- in between would look empty.
set transaction isolation level read committed, read only;
set local extra_float_digits = 1;  -- floats print exactly
set local datestyle = 'ISO';
set local synchronize_seqscans = off;  -- a scan starts at the first row, even while another is under way
select set_config('lock_timeout', '10min', true) where current_setting('lock_timeout') = '0';
