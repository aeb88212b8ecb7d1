"""A sequential test of how much lower a policy gets the target's value than a fixed order does.

Both play the same fresh games, so that most of the luck cancels in their difference. The games
come in lots of doubling size, until the answer is clear or the work is used up. The test only
chooses a play: the score comes from other games.
"""

import numpy as np

from ocrs_arena import BeliefPolicy, Toolkit

# The first lot is large enough for a usable standard error, and few tests need the most games.
_FIRST_GAMES, _MAX_GAMES = 600, 40_000
# The test ends early if the mean is so many standard errors from 0. They are many, since the size
# of the gain is wanted as well as its sign.
_CLEAR_ERRORS = 6
# It also ends if the mean plus so many standard errors is a gain too slight to be worth more games.
_HOPEFUL_ERRORS, _SLIGHT_GAIN = 2, 0.002


def gain_over_order(
    toolkit: Toolkit,
    policy: BeliefPolicy,
    order: list[int],
    target: int,
    work: float,
    most_games: int = _MAX_GAMES,
) -> float:
    """The mean drop in the target's chance from the order to the policy, less a standard error."""
    limit = toolkit.spent + work
    gains = np.empty(0)
    games = min(most_games // 2, _FIRST_GAMES)
    while toolkit.spent < limit and len(gains) < most_games:
        label = f"choice {games}"
        by_order = toolkit.chances(order, target, games, label)
        by_policy = toolkit.chances(policy, target, games, label)
        gains = np.append(gains, by_order - by_policy)
        error = gains.std() / np.sqrt(len(gains))
        is_clear = abs(gains.mean()) >= _CLEAR_ERRORS * error
        is_slight = gains.mean() + _HOPEFUL_ERRORS * error < _SLIGHT_GAIN
        if is_clear or is_slight:
            break
        games *= 2
    return float(gains.mean() - error)
