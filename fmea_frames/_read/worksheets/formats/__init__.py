"""From bytes to a grid of text: one module for each file format."""
