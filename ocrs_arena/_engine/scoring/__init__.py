"""From two players to a result: the adversary's response, its score, and the verdict.

One match passes through `score.py`, `guarded.py`, `responses.py` and `response_scores.py`, which
hands it to the methods as a task. `match_result.py` then makes the `Result`.
"""
