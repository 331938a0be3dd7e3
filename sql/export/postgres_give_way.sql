-- Release what the last attempt had locked, and keep the work before it.
rollback to savepoint before_lock
