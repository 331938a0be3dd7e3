-- Grain: one row per problem, in the order of the file.
select item, expert, factor, rule, message, location
from rejects
