"""Read the forms of `fmea forms` that the experts filled in. The stamp gives their layout, so nothing is guessed."""
