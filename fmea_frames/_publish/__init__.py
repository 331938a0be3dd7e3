"""Stage 6: write a run, and make it current in one step. `storage.py` is the seam between a disk and a store."""
