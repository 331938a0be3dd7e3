-- Which mistakes in the input hold back the most items?
--
-- Grain: one row per broken rule, with one example.
select
    rule,
    count(distinct item) as item_count,
    count(*) as problem_count,
    min(location) as example_location,
    arg_min(message, (location, message)) as example_message
from rejects
group by rule
order by item_count desc, problem_count desc, rule;
