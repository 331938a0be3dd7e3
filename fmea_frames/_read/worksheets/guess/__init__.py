"""From a grid, and what the user stated, to a Layout for each table. Every guess is made here, and only here."""
