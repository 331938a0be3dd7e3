-- One column, in the type that it is exported in.
cast({column} as {type})
