"""Flows, covers and span tests, which the constraints call."""
