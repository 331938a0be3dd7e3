-- Less than a connection has by default, since a DuckDB target needs its own share of the memory.
set memory_limit = '640MB';
set threads = 2;
