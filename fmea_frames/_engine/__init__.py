"""Drive the stages over buckets of items: on this machine, or on Spark."""
