-- No rows: only the columns of the source.
select * from (
{query}
) as source
limit 0
