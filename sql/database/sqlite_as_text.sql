-- One column, as text: in SQLite each value has a type of its own, whatever the column declares.
-- A null becomes a blank, because the driver takes a column that starts with nulls for integers.
case
    when {column} is null then ''
    when typeof({column}) = 'blob' then quote({column})
    when typeof({column}) = 'real' and {column} = cast({column} as integer) then cast(cast({column} as integer) as text)
    else cast({column} as text)
end
