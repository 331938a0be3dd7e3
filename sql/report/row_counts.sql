-- Grain: one row. How many rows each sheet of the workbook would need.
select
    (select count(*) from scores) as ranking,
    (select count(*) from review) as review,
    (select count(*) from rejects) as rejects
