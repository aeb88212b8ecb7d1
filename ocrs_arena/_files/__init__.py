"""Readers of scenario and data files."""
