"""Scoring one match. docs/architecture.md shows the rooms."""
