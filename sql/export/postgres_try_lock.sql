-- Take the locks that a change of columns needs. New readers queue behind this request, so it soon gives up, and then
-- releases what it had locked. The exception block is the savepoint: the driver runs nothing after a failed statement.
set local fmea.tables_to_lock = {tables};
set local lock_timeout = {attempt_milliseconds};
do $$
begin
    execute format('lock table %s in access exclusive mode', current_setting('fmea.tables_to_lock'));
    set local fmea.tables_to_lock = '';
exception when lock_not_available or deadlock_detected then
    null;
end
$$;
set local lock_timeout = {milliseconds};
