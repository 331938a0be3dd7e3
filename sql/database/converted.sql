-- One row per row of the source, each column as a whole number, a double or text.
select
{columns}
from (
{query}
) as source
