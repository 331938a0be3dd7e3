-- Its indexes go with it. Views stay, and find the new table by its name.
drop table {table}
