-- One column: a NUMERIC as exact text, since a double would merge long ids. 101.00 becomes 101.
cast(trim_scale({column}) as text)
