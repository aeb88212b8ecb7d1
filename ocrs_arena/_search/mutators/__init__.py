"""How a search draws a constraint of each kind, and changes it a little."""
