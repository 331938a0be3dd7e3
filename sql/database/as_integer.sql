-- One column: a whole number of any width.
cast({column} as bigint)
