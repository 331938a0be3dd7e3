-- One row if the file holds any table or view.
select 1 from information_schema.tables where table_catalog = current_database() limit 1
