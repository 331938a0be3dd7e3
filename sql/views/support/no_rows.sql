-- Grain: no rows. The view that keeps a connection's files open needs a source, and nothing in it.
select true as is_held
where false
