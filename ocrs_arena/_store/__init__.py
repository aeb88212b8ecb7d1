"""Finished matches on disk."""
