"""The game: instances, coins, plugin classes, views and results."""
