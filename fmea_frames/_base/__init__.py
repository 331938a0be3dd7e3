"""What every part may use: errors, words, files that ship with the package, threads, signals and passwords."""
