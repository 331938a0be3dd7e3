"""Read the forms that `fmea forms` wrote and the experts filled in. The stamp gives their layout, so nothing is guessed."""
