-- Grain: no rows. Stands in for a table that --scores-only left out, with the same columns and types.
create view $name with (defer_binding) as
select unnest(from_json('{}', $types))
where false;
