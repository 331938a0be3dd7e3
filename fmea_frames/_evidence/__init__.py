"""Stage 3: Dempster-Shafer arithmetic on mass functions. Knows nothing of items, experts or files."""
