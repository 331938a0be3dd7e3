"""Behind `fmea_frames.steps`: takes a user's frame to the job's mass functions, and the results back to a frame."""
