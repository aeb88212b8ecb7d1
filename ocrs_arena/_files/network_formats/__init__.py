"""Readers of the file formats that describe a graph. Each returns a `Network`.

The order of the edges is the order in which the elements arrive, so every reader keeps it.
`detection` picks the reader.
"""
