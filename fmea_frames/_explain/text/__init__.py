"""An explanation as text, for a reader with a pocket calculator."""
