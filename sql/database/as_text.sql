-- One column of any other type, as the database prints it. A CHAR loses its padding.
cast({column} as text)
