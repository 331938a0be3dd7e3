-- Why one item was held back. Grain: one row per problem. The shorter location comes first, so row 9 precedes row 10.
select expert, factor, rule, message, location
from rejects
where item = $item
order by length(location), location, expert, factor, rule, message
