"""Playing many games: a runner for each style of play, and the statistics of their results."""
