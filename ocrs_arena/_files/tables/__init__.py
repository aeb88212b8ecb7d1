"""Rows of cells, from text or a workbook, and what they stand for."""
