-- One column: a DECIMAL as exact text, since a double would merge long ids. 101.00 becomes 101, and .50 becomes 0.5.
regexp_replace(regexp_replace(cast({column} as text), '^(-?)\.', '\10.'), '\.0*$|(\.\d*[1-9])0*$', '\1')
