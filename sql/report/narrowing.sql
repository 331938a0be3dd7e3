-- Make a view hold only some of its rows from here on. `ReportSource.keep_rows` fills in the braces.

-- name: keep_rows
-- Grain: that of the view.
create or replace table {copy} as from {view} where {condition};
create or replace view {view} as from {copy};

-- name: keep_rows_in_order
-- Grain: that of the view.
create or replace table {copy} as
select * exclude ("row (report)")
from (select *, row_number() over () as "row (report)" from {view})
where {condition}
order by "row (report)";

create or replace view {view} as from {copy};
