alter table {table} alter column {column} type {type} using null
