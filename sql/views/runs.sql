-- The settings and counts of every kept run, reruns included: one row per run, oldest first.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   created_at: When the run was made.
--   is_current: The other views show this run.
--   is_in_history: The run is the last of its date, so `history` holds its scores.
--   product_version: The version of fmea-frames that made the run.
--   engine: `local` or `spark`.
--   scale: The highest rating.
--   correlation: How widely `gaussian_rpn` first spreads a rating.
--   factors: The factors, separated by commas.
--   methods: The methods computed, separated by commas.
--   rank_by: The method, or `action_priority`, that decides `rank`.
--   is_scores_only: The run left out the four detail tables.
--   settings_digest: Equal for two runs whose scores can be compared.
--   input_row_count: The number of rows read.
--   item_count: The number of items.
--   scored_count: The number of scored items.
--   held_back_count: The number of items left unscored by an error.
--   unrated_count: The number of items listed without any rating.
--   expert_count: The number of experts.
--   reject_count: The number of rows in `rejects`.
--   fallback_count: How often a fusion method fell back on the mean.
--   high_count: The number of items of priority H.
--   understated_count: The number of items that `review` calls understated.
--   warning_count: The number of warnings.
--   seconds: How long the run took.
--   warnings: The run's warnings, one to a line. Null if there were none.
--   today_high_count: The number of items of priority H after the actions that are done.
create view runs with (defer_binding) as
with manifests as (
    select *
    from read_json(
        pinned.manifest_files(),
        format = 'unstructured',
        hive_partitioning = false,
        columns = {
            run_id: 'varchar',
            as_of: 'date',
            created_at: 'timestamptz',
            product_version: 'varchar',
            engine: 'varchar',
            settings_digest: 'varchar',
            settings: 'json',
            counts: 'json',
            warnings: 'json',
            timings: 'json'
        }
    )
),

numbered as (
    select *, split_part(run_id, '-', 2)::bigint as sequence
    from manifests
)

select
    run_id,
    as_of,
    created_at,
    run_id = pinned.run().run_id as is_current,
    row_number() over (partition by as_of order by sequence desc, run_id desc) = 1 as is_in_history,
    product_version,
    engine,
    (settings ->> 'scale')::bigint as scale,
    settings ->> 'correlation' as correlation,
    array_to_string(settings ->> '$.factors[*]', ',') as factors,
    array_to_string(settings ->> '$.methods[*]', ',') as methods,
    settings ->> 'rank_by' as rank_by,
    (settings ->> 'scores_only')::boolean as is_scores_only,
    settings_digest,
    (counts ->> 'input_rows')::bigint as input_row_count,
    (counts ->> 'items')::bigint as item_count,
    (counts ->> 'scored')::bigint as scored_count,
    (counts ->> 'held_back')::bigint as held_back_count,
    (counts ->> 'unrated')::bigint as unrated_count,
    (counts ->> 'experts')::bigint as expert_count,
    (counts ->> 'rejects')::bigint as reject_count,
    (counts ->> 'fallbacks')::bigint as fallback_count,
    (counts ->> 'high')::bigint as high_count,
    (counts ->> 'understated')::bigint as understated_count,
    json_array_length(numbered.warnings)::bigint as warning_count,
    (timings ->> 'total')::double as seconds,
    nullif(array_to_string(numbered.warnings ->> '$[*]', chr(10)), '') as warnings,
    (counts ->> 'today_high')::bigint as today_high_count
from numbered
order by as_of, sequence, run_id;
