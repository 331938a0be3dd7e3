"""Stage 1: turn files, databases and dataframes into batches of long-format rows (see `rows.py`)."""
