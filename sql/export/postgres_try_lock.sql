-- Take the locks that a change of columns needs. New readers queue behind this request, so it soon gives up.
savepoint before_lock;
set local lock_timeout = {attempt_milliseconds};
lock table {tables} in access exclusive mode;
set local lock_timeout = {milliseconds};
