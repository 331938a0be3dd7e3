-- Wait this many milliseconds for a writer to finish.
pragma busy_timeout = 10000
