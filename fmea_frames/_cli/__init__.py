"""The `fmea` command. A command's module has `add_arguments` and `run`, and imports heavy libraries only in `run`."""
