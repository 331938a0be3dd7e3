-- What `connect` and `fmea query` run beside the views: setting a connection up, and turning an answer into text.

-- name: pin
-- Pins a connection to its runs. Each placeholder is filled with one quoted JSON text.
-- The views read these macros, and bind only when queried, so that connecting reads no table.
set global timezone = 'UTC';

create schema pinned;

-- Views that came after 0.1.0 are here, so that a user's own table or view in `main` can have the same name, and wins.
create schema fmea_views;
set search_path = 'main,fmea_views';

create macro pinned.facts(json) as from_json(json, '{
    "run_id": "varchar", "as_of": "date", "scale": "integer", "methods": ["varchar"],
    "rank_by": "varchar", "ranking_method": "varchar", "settings_digest": "varchar", "product_version": "varchar",
    "is_scores_only": "boolean", "is_before_pooling": "boolean", "is_revised": "boolean", "ranking_fusion": "varchar",
    "has_stages": "boolean", "is_today": "boolean"
}');

create macro pinned.run() as pinned.facts($run);

-- The same as pinned.run().scale, and quicker to plan, which counts in thresholds that are used many times.
create macro pinned.scale() as $scale::integer;

-- The run that this one is compared with: the one before it in history, or that of --since.
-- Every field is null if there is none.
create macro pinned.previous_run() as
    case
        when json_exists($previous_run, 'damage') then error(json_extract_string($previous_run, 'damage'))
        else pinned.facts($previous_run)
    end;

-- The previous run's score to compare with: this run's ranking method, if that run computed it.
create macro pinned.previous_method() as
    case
        when not list_contains(pinned.facts($previous_run).methods, pinned.run().ranking_method)
            then pinned.facts($previous_run).ranking_method
        else pinned.run().ranking_method
    end;

-- A run's id starts with its date. Neither step can fail, so DuckDB takes them once for each id, not for each row.
create macro pinned.date_of(run_id) as try_cast(regexp_replace(run_id, '^(....)(..)(..).*', '\1-\2-\3') as date);

create macro pinned.high_bands() as
    from_json($high_bands, '[{"severity": "varchar", "occurrence": "varchar", "detection": "varchar"}]');

-- Unlike pinned.previous_run(), it does not fail where that run is damaged.
create macro pinned.previous_version() as pinned.facts($previous_run).product_version;

create macro pinned.is_settings_changed() as
    coalesce(pinned.run().settings_digest != pinned.previous_run().settings_digest, false);

-- Whether this run and the previous one declare the same key, and whether they differ in that.
create macro pinned.has_same_key() as $has_same_key::boolean;

create macro pinned.is_rekeyed() as $is_rekeyed::boolean;

-- DuckDB reads a bare path as a pattern, in which *, ? and [ could match another folder. A struct is one file.
create macro pinned.exactly(paths) as list_transform(from_json(paths, '["varchar"]'), lambda path: {filename: path});

create macro pinned.files(table_name) as pinned.exactly(json_extract($files, table_name));

create macro pinned.history_files() as pinned.exactly($history_files);

-- Empty files that widen the type of a column of history. See `read_as_text`.
create macro pinned.history_types() as [];

create macro pinned.manifest_files() as pinned.exactly($manifest_files);

-- Grain: one row per kept run.
create view pinned.kept_runs with (defer_binding) as select unnest(from_json($run_ids, '["varchar"]')) as run_id;

-- Whether this run and the previous one both stored what each expert said.
create macro pinned.has_both_masses() as $has_both_masses::boolean;

-- Whether both runs are of versions that store actions, and either has any.
create macro pinned.has_both_actions() as $has_both_actions::boolean;

-- Whether the files of a table of the previous run are held. Those of an empty one are not.
create macro pinned.has_previous(table_name) as json_exists($files, 'previous_' || table_name);

-- The experts and factors that either run gave weight 0, and so did not store.
create macro pinned.unheard() as from_json($unheard, '[{"expert": "varchar", "factor": "varchar"}]');

-- These two are empty until the statement `failed_runs` gives them their files.
create view pinned.failed_manifests as select '' as filename, '' as content where false;

create view pinned.failed_rows as
select '' as run_id, '' as item, '' as expert, '' as factor, '' as rule, '' as message, '' as location where false;

-- What the product's own queries read: `scores` with each of the product's columns under its own name, even where a
-- column of --items has that name in the files.
create view pinned.scores with (defer_binding) as
select * from read_parquet(pinned.files('scores'), hive_partitioning = false);

create view pinned.previous_scores with (defer_binding) as
select * from read_parquet(pinned.files('previous_scores'), hive_partitioning = false);

create view pinned.previous_actions with (defer_binding) as
select * from read_parquet(pinned.files('previous_actions'), hive_partitioning = false);

-- Grain: one row per item of this run and of the previous one. Empty in a first run, and under one declared key.
create view pinned.compared_scores with (defer_binding) as
select *
from (
    select run_id, item, component, description, failure_mode, cause, effect, severity, occurrence, detection, document,
        source, source_row
    from pinned.scores
    union all
    select run_id, item, component, description, failure_mode, cause, effect, severity, occurrence, detection, document,
        source, source_row
    from pinned.previous_scores
)
where pinned.previous_run().run_id is not null and not pinned.has_same_key();

-- name: failed_runs
-- Grain: one row per run that failed a gate, and one per reject of such a run.
create or replace view pinned.failed_manifests with (defer_binding) as
select filename, content from read_text(pinned.exactly($manifests));

create or replace view pinned.failed_rows with (defer_binding) as
select * from read_parquet(pinned.exactly($rejects), union_by_name = true, hive_partitioning = false);

-- name: unlisted_failed_runs
-- The same two, where the folder of failed runs cannot be read.
create or replace view pinned.failed_manifests with (defer_binding) as from query_table(error($reason));

create or replace view pinned.failed_rows with (defer_binding) as from query_table(error($reason));

-- name: empty_table
-- Grain: no rows. Stands in for a table that the run does not have, with the same columns and types.
create view $name with (defer_binding) as
select unnest(from_json('{}', $types))
where false;

-- name: cache_objects
-- A published object never changes, so what one query has fetched serves the next, within the memory limit.
set global validate_external_file_cache = 'NO_VALIDATION';

-- name: use_pinned
-- The schema for what the views need and their users do not.
use pinned;

-- name: no_rows
-- Grain: no rows. The view that keeps a connection's files open needs a source, and nothing in it.
select true as is_held
where false

-- name: spill_to
-- An empty name means never.
set temp_directory = $folder

-- name: spill_folder
-- Grain: one row. The connection's private temporary folder; empty if it has none.
select current_setting('temp_directory')

-- name: mixed_columns
-- Grain: one row per pass-through column that holds another kind of value on some dates than on others.
with kinds as (
    select
        name,
        case
            when duckdb_type in ('BIGINT', 'DOUBLE') then 'number'
            when duckdb_type = 'DATE' or duckdb_type like 'TIMESTAMP%' then 'time'
            else duckdb_type
        end as kind
    from parquet_schema(pinned.history_files())
    where duckdb_type is not null
)

select min(name) as name
from kinds
group by lower(name)
having count(distinct kind) > 1
order by name

-- name: read_as_text
-- A column that is text in any one file is text in the union of the files, so an empty file settles its type.
copy (select unnest(from_json('{}', $types)) where false) to $file (format parquet);

create or replace macro pinned.history_types() as [{filename: $file}];

-- name: command_settings
-- Standard output holds only the answer, and a table's name never means one of the command's Python variables.
set enable_progress_bar = false;
set python_enable_replacements = false;

-- name: listing
-- Grain: one row per view or question, in the order given.
select unnest(from_json($entries, '[{"kind": "varchar", "name": "varchar", "description": "varchar"}]'), max_depth := 2)

-- name: as_text
-- Grain: one row per row of the answer, with every value as text.
select columns(*)::varchar
from answer

-- name: as_csv
-- Grain: one line of CSV per row of the answer. A null is an empty field, and an empty text is "".
with texts as (
    select columns(*)::varchar
    from answer
),

-- A spreadsheet runs a field that starts like a formula, unless an apostrophe comes first. A negative number is safe.
defused as (
    select
        case
            when not regexp_matches(columns(*), '^(?:[\t\r]|[\s\pZ\x{feff}]*[-=+@＝＋－＠])') then columns(*)
            when regexp_full_match(columns(*), '-\d+(?:\.\d+)?(?:e[-+]?\d+)?') then columns(*)
            else '''' || columns(*)
        end
    from texts
),

fields as (
    select
        case
            when regexp_matches(columns(*), '[",;\t\r\n]|^$') then '"' || replace(columns(*), '"', '""') || '"'
            else coalesce(columns(*), '')
        end
    from defused
)

-- Readers skip a blank line, so a lone null is written as an empty text.
select coalesce(nullif(concat_ws(',', *columns(*)), ''), '""') as line
from fields

-- name: as_json
-- Grain: one JSON object per row of the answer. A repeated column name gets a suffix: a, a_1.
select to_json(struct_pack(*columns(*)))::varchar as line
from answer

-- name: footer_rows
-- Grain: one row. How many rows some files say that they hold.
select sum(num_rows) from parquet_file_metadata(pinned.exactly($files))

-- name: readable_rows
-- Grain: one row. How many rows of a run some files of scores hold. The hash makes DuckDB decode every value.
select count(*) filter (run_id = $run_id and item is not null and status is not null), max(hash(*columns(*)))
from read_parquet(pinned.exactly($files), hive_partitioning = false)

-- name: own_names
-- From here on, `scores` means `pinned.scores`.
set search_path = 'pinned,main,fmea_views';
