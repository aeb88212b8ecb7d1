"""From two players to a result: the adversary's response, its score, and the verdict."""
