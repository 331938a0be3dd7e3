-- One column, in the other type that the target keeps for it. A value is null unless it reads the same in both types,
-- zeros after the point aside: 7.0 fits a whole number, and 7.5 and '007' do not.
case
    when regexp_replace(cast(try_cast({column} as {type}) as text), '\.0*$|(\.\d*[1-9])0*$', '\1')
        = regexp_replace(cast({column} as text), '\.0*$|(\.\d*[1-9])0*$', '\1')
    then try_cast({column} as {type})
end
