-- Reading Oracle's numbers as texts. See fmea_frames/_read/database/wide_numbers.py.

-- name: no_rows
-- No rows: only the columns of the source. Oracle has no `limit`, and takes no `as` before a table's alias.
select * from (
{query}
) source
where 1 = 0

-- name: converted
-- One row per row of the source.
select
{columns}
from (
{query}
) source

-- name: as_text
-- Every digit, with the session's decimal point or comma.
cast({column} as varchar(64))
