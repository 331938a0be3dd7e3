"""The contract: the tables, the rows that readers give, the settings, the methods and the published folder."""
