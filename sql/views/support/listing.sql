-- Grain: one row per view or question, in the order given.
select unnest(from_json($entries, '[{"kind": "varchar", "name": "varchar", "description": "varchar"}]'), max_depth := 2)
