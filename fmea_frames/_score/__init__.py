"""Stage 4: from valid assessments to each item's scores and detail rows. Frames in, frames out, no I/O."""
