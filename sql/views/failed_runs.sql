-- The kept runs that failed a gate, and were not published: one row per run, oldest first.
--
-- A run that stopped before its gates, as on an unreadable source, leaves nothing in the folder.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   created_at: When the run was made.
--   product_version: The version of fmea-frames that made the run.
--   failures: Why it failed, one gate to a line.
--   warnings: The run's warnings, one to a line. Null if there were none.
--   input_row_count: The number of rows read.
--   item_count: The number of items.
--   scored_count: The number of scored items.
--   held_back_count: The number of items left unscored by an error.
--   expert_count: The number of experts.
--   reject_count: The number of its rows in `failed_rejects`.
create view fmea_views.failed_runs with (defer_binding) as
with manifests as (
    -- A run whose manifest is garbled is still listed, by its folder's name.
    select parse_path(filename)[-2] as run_id, try(from_json(content, '{
        "created_at": "timestamptz", "product_version": "varchar",
        "failures": ["varchar"], "warnings": ["varchar"], "counts": "map(varchar, bigint)"
    }')) as facts
    from pinned.failed_manifests
)

select
    run_id,
    pinned.date_of(run_id) as as_of,
    facts.created_at,
    facts.product_version,
    array_to_string(facts.failures, chr(10)) as failures,
    nullif(array_to_string(facts.warnings, chr(10)), '') as warnings,
    facts.counts['input_rows'] as input_row_count,
    facts.counts['items'] as item_count,
    facts.counts['scored'] as scored_count,
    facts.counts['held_back'] as held_back_count,
    facts.counts['experts'] as expert_count,
    facts.counts['rejects'] as reject_count
from manifests
order by run_id;
