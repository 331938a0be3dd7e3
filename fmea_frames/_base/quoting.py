"""Quote names and texts for the places where SQL takes no parameter. PostgreSQL, SQLite and DuckDB agree on both."""


def identifier(*parts: str) -> str:
    """A quoted name, such as "schema"."table"."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(text: str) -> str:
    """A quoted text. In PostgreSQL it relies on standard_conforming_strings."""
    return "'" + text.replace("'", "''") + "'"
