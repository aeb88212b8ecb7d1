"""Blocks of literal text, and each format that sets them."""
