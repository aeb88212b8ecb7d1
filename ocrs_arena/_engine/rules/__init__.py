"""The bound game, the referee, the draws and the work budget."""
