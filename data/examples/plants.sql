-- A small, synthetic FMEA database for docs/enterprise.md. It runs on SQLite, DuckDB and PostgreSQL.

create table documents (doc_id integer primary key, title text, plant text, program text, scale integer);
insert into documents values
    (1, 'PFMEA pump', 'Ulm', 'P200', 10),
    (2, 'PFMEA valve', 'Graz', 'P200', 10),
    (3, 'Packing line', 'Graz', 'V7', 5);

create table lines (
    doc_id integer, line_no integer, component text, failure_mode text, deleted_at date, primary key (doc_id, line_no)
);
insert into lines values
    (1, 1, 'Seal', 'Seal leaks', null),
    (1, 2, 'Shaft', 'Shaft cracks', null),
    (1, 3, 'Shaft', 'Keyway burr', '2026-01-15'),
    (2, 1, 'Seat', 'Valve sticks open', null),
    (2, 2, 'Spring', 'Spring breaks', null),
    (3, 1, 'Label', 'Wrong label', null),
    (3, 2, 'Carton', 'Carton dented', null),
    (3, 3, 'Carton', 'Leaflet missing', null);

create table raters (rater_id integer primary key, name text, weight real);
insert into raters values (1, 'Ana', 1.0), (2, 'Ben', 0.5), (3, 'Cem', 1.0);

create table ratings (doc_id integer, line_no integer, rater_id integer, factor text, rating integer, rated_on date);
insert into ratings values
    (1, 1, 1, 'S', 9, '2026-01-05'), (1, 1, 1, 'O', 6, '2026-01-05'), (1, 1, 1, 'D', 7, '2026-01-05'),
    (1, 1, 2, 'S', 9, '2026-01-06'), (1, 1, 2, 'O', 6, '2026-01-06'), (1, 1, 2, 'D', 4, '2026-01-06'),
    (1, 2, 1, 'S', 6, '2026-01-05'), (1, 2, 1, 'O', 2, '2026-01-05'), (1, 2, 1, 'D', 3, '2026-01-05'),
    (1, 3, 1, 'S', 8, '2026-01-05'), (1, 3, 1, 'O', 8, '2026-01-05'), (1, 3, 1, 'D', 8, '2026-01-05'),
    (2, 1, 3, 'S', 2, '2026-01-07'), (2, 1, 3, 'O', 3, '2026-01-07'), (2, 1, 3, 'D', 2, '2026-01-07'),
    (2, 2, 3, 'S', 8, '2026-01-07'), (2, 2, 3, 'O', 7, '2026-01-07'), (2, 2, 3, 'D', 6, '2026-01-07'),
    (3, 1, 3, 'S', 5, '2026-01-08'), (3, 1, 3, 'O', 4, '2026-01-08'), (3, 1, 3, 'D', 4, '2026-01-08'),
    (3, 2, 3, 'S', 1, '2026-01-08'), (3, 2, 3, 'O', 3, '2026-01-08'), (3, 2, 3, 'D', 1, '2026-01-08'),
    (3, 3, 3, 'S', 2, '2026-03-09'), (3, 3, 3, 'O', 2, '2026-03-09'), (3, 3, 3, 'D', 3, '2026-03-09');

create table actions (doc_id integer, line_no integer, action text, owner text, due_date date, status text);
insert into actions values
    (1, 1, 'Use a double lip seal', 'Ana', '2026-02-15', 'Open'),
    (1, 1, 'Add a leak test', 'Ben', '2026-01-30', 'Done'),
    (3, 1, 'Scan each label', 'Cem', '2026-04-01', 'Open');
