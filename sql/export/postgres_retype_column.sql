-- Not `alter column ... type`: that rewrites the table, which then looks empty to a reader with an older snapshot.
alter table {table} drop column {column}, add column {column} {type}
