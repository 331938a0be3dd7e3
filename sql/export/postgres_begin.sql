-- Read committed, so that an export that has waited for another one sees what that one wrote.
set transaction isolation level read committed;
set local lock_timeout = {milliseconds};
set local standard_conforming_strings = on;
set local client_min_messages = error;
set local row_security = off;  -- an error, where a policy would hide old rows from the delete
set constraints all deferred;  -- a deferrable foreign key to `scores` is checked against the new rows
