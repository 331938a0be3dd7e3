"""From a grid to tables: where the headers are, and which column is what."""
