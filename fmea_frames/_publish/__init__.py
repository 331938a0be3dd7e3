"""Stage 6: write a run, and switch `current` to it in one step. `folder.py` reads what was published."""
