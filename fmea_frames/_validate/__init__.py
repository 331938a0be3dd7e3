"""Stage 2: check the rows, hold back the items with a problem, and say why. Frames in, frames out, no I/O."""
