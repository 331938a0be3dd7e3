"""Keep the folders and the programs of 0.1.0 and 0.2.0 working. The SQL is in sql/old_releases/.

`columns` and `actions` make the stored tables of an old run look like today's. `columns` and `variables` leave users
the names that they chose before a release took them.
"""
