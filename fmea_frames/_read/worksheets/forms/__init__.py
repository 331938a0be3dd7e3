"""Read the forms that `fmea forms` wrote and the experts filled in. Their layout is known, so nothing is guessed."""
