"""From a table's cells to long-format rows: which rows are items, their ids, and what to tell the user."""
