"""The results of a tournament: as data, as rankings and as tables."""
