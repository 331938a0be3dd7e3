"""Publish to a folder on a disk: under a lock, by renames."""
