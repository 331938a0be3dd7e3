"""Finds the runs of a published folder, on a disk or in a store, without taking a lock."""
