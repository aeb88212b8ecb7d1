"""Readers of tables: delimited text, and sheets of Excel workbooks.

`splitting` or `workbook` turns a file into rows of cells. The table's *layout* says what a row
stands for: one element or edge (`reading`), a vertex (`adjacency_lists`, `adjacency_matrices`), or
an item below a count (`knapsack`). A table that can be read in two ways is refused, with the way
to settle it.
"""
