"""Explain one item of a published run. Every number is published, or comes from the scoring code run again."""
