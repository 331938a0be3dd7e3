-- Pins a connection to its runs. Each placeholder is filled with one quoted JSON text.
-- The views read these macros, and bind only when queried, so that connecting reads no table.
set global timezone = 'UTC';

create schema pinned;

create macro pinned.facts(json) as from_json(json, '{
    "run_id": "varchar", "as_of": "date", "scale": "integer", "methods": ["varchar"],
    "rank_by": "varchar", "ranking_method": "varchar", "settings_digest": "varchar"
}');

create macro pinned.run() as pinned.facts($run);

-- The run before this one in history. Every field is null if there is none.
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

-- DuckDB reads a bare path as a pattern, in which *, ? and [ could match another folder. A struct is one file.
create macro pinned.exactly(paths) as list_transform(from_json(paths, '["varchar"]'), lambda path: {filename: path});

create macro pinned.files(table_name) as pinned.exactly(json_extract($files, table_name));

create macro pinned.history_files() as pinned.exactly($history_files);

-- Empty files that widen the type of a column of history. See read_as_text.sql.
create macro pinned.history_types() as [];

create macro pinned.manifest_files() as pinned.exactly($manifest_files);
