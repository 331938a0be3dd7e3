-- One row per table or view, SQLite's own aside.
select name
from sqlite_schema
where type in ('table', 'view') and name not glob 'sqlite_*'
order by name
