"""Playing one match, a tournament, or a game to replay."""
