"""Readers of scenario files, of the data files that they name, and of the arena's saved files.

A scenario is read by `scenario`, whose `constraint_tables` build its constraint. A data file goes
through `contents`, which hands it to a reader in `tables` or `network_formats`, and then through
`data_files`, which turns its rows or edges into elements.

Every reader keeps one rule: it accounts for every token of a file, by using it or by saying in a
note that it did not, or else it refuses the file and says why. Readers append those notes to the
list `notes` that they are given, and the user sees them.
"""
