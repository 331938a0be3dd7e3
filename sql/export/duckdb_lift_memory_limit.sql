-- An index is built in memory, whatever its size.
reset memory_limit
