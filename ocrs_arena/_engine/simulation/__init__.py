"""Playing many games: each sort of play, the intervals, and the race among targets."""
