-- Grain: one JSON object per row of the answer. A repeated column name gets a suffix: a, a_1.
select to_json(struct_pack(*columns(*)))::varchar as line
from answer
