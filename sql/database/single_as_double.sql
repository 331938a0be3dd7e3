-- One column: a 4-byte float, by way of its shortest text, so that 0.4 does not become 0.4000000059604645.
cast(cast({column} as text) as double precision)
