-- A column that is text in any one file is text in the union of the files, so an empty file settles its type.
copy (select unnest(from_json('{}', $types)) where false) to $file (format parquet);

create or replace macro pinned.history_types() as [{filename: $file}];
