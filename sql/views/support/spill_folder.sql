-- Grain: one row. The connection's private temporary folder; empty if it has none.
select current_setting('temp_directory')
