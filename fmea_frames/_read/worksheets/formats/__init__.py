"""From a file's bytes, or from a frame, to grids of text."""
