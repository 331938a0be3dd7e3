"""Publish to object storage, which has no lock and no rename: write a run's objects, then replace the pointer."""
